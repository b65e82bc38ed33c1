"""Pure functions from engine results to Plotly figures. Nothing here imports streamlit."""
