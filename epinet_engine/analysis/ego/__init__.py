"""One person's contacts, week by week: the paper's Figure 1."""
