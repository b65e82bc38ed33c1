"""The light and the dark look, as Streamlit's settings. The fonts are those that Streamlit itself serves."""

from pathlib import Path

THEME = {
    "theme.paddingTop": "0rem",
    "theme.paddingBottom": "4rem",
    "theme.baseRadius": "0.4rem",
    "theme.headingFontSizes": ["2rem", "1.5rem", "1.25rem", "1.1rem", "1rem", "0.9rem"],
    "theme.headingFontWeights": [700, 600, 600, 600, 600, 600],
    "theme.metricValueFontSize": "1.75rem",
    "theme.showSidebarBorder": True,
    "theme.light.primaryColor": "#0B6FB0",
    "theme.light.linkColor": "#0B6FB0",
    "theme.light.backgroundColor": "#FFFFFF",
    "theme.light.secondaryBackgroundColor": "#F1F4F8",
    "theme.light.textColor": "#1B2733",
    "theme.light.borderColor": "#D5DCE4",
    "theme.light.sidebar.backgroundColor": "#F5F7FA",
    "theme.dark.primaryColor": "#3595DB",
    "theme.dark.linkColor": "#6DBDF0",
    "theme.dark.backgroundColor": "#11171F",
    "theme.dark.secondaryBackgroundColor": "#1F2935",
    "theme.dark.textColor": "#E6ECF2",
    "theme.dark.borderColor": "#364352",
    "theme.dark.sidebar.backgroundColor": "#171F29",
}

STYLE = f"<style>{Path(__file__).with_name('page.css').read_text('utf-8')}</style>"
