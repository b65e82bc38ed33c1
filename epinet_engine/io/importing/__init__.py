"""From files as people keep them to a Study: tables, times, ids, shapes, guesses and saved choices."""
