"""One HTML file that holds a fit, and opens anywhere with no network. Nothing here imports streamlit."""
