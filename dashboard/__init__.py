"""The Streamlit dashboard. It only presents: every number comes from `epinet_engine`."""
