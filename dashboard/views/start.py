"""The first page."""

import streamlit as st

st.title("EpiNet Explorer")
