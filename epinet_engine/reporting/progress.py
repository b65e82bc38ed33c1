"""How far a fit has come, in words."""

import math

from epinet_engine.inference.run import Progress


def progress_words(progress: Progress) -> str:
    if progress.stage == "iterating":
        doing = f"Iteration {progress.iteration:,} of {progress.planned:,}"
    elif progress.stage == "concluding":
        doing = "Working out intervals, exposure times and infectors"
    elif progress.stage == "finished":
        doing = "Finished"
    elif progress.stage == "waiting":
        doing = "Fitting the model"
    else:
        return "Preparing. The first fit after installing also compiles, for a minute or so"
    if progress.seconds_left is None:
        return doing
    seconds = max(1, math.ceil(progress.seconds_left))
    return f"{doing}: about {seconds} s left" if seconds < 90 else f"{doing}: about {seconds / 60:,.0f} min left"
