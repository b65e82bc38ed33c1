"""Make the README's screenshot from the real dashboard: python -m docs.screenshot"""

from pathlib import Path

from benchmarks import serving

PICTURE = Path(__file__).with_name("screenshot.png")


def take_screenshot(file: Path = PICTURE) -> None:
    """The Network page on the opening sample, once its fit has finished."""
    with serving.dashboard() as server, serving.chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 1390}, device_scale_factor=1.25)
        page.set_default_timeout(300_000)  # a first start compiles the fit
        page.goto(server.url)
        serving.go_to(page, "Network")
        page.get_by_role("figure").get_by_text("Probable transmission").wait_for()
        page.get_by_role("button", name="See their exposure").wait_for()
        page.screenshot(path=file, animations="disabled")


if __name__ == "__main__":
    take_screenshot()
    print(f"Saved {PICTURE}")
