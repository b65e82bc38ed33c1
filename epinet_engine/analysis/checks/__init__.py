"""Does the model fit? Each check gives a verdict in one sentence, and the numbers behind its picture."""
