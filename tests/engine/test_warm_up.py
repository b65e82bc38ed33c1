from epinet_engine.core.compile_cache import cache_folder
from epinet_engine.inference.imputation.gibbs import finish_scan
from epinet_engine.inference.imputation.period_sampler import redraw_periods
from epinet_engine.inference.likelihood.derivatives import _sum_over_people
from epinet_engine.warm_up import STAGES, in_another_process, is_compiled


def test_the_second_process_compiles_what_a_fit_will_ask_for():
    kernels = redraw_periods, finish_scan, _sum_over_people
    versions = [max(len(kernel.signatures), 1) for kernel in kernels]  # other tests may have fitted already
    STAGES["exact-fit"]()
    STAGES["fitting"]()
    assert [len(kernel.signatures) for kernel in kernels] == versions


def test_only_a_stage_that_ran_to_its_end_counts_as_compiled(tmp_path, monkeypatch):
    for folder in cache_folder().iterdir():  # the compiled code, without the receipts
        if folder.is_dir():
            (tmp_path / folder.name).symlink_to(folder)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert not is_compiled("exact-fit")
    assert in_another_process("no such stage").wait() != 0
    assert in_another_process("exact-fit").wait() == 0
    assert [stage for stage in (*STAGES, "no such stage") if is_compiled(stage)] == ["exact-fit"]
