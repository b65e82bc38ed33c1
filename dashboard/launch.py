"""Start the dashboard's server."""

from pathlib import Path

import streamlit as st


def serve(port: int | None, host: str, open_browser: bool) -> None:
    config = {
        "server.address": host,
        "server.headless": not open_browser,
        "server.showEmailPrompt": False,
        "server.fileWatcherType": "none",
        "browser.gatherUsageStats": False,
        "logger.hideWelcomeMessage": True,
        "client.toolbarMode": "viewer",
        "theme.light.primaryColor": "#0B6FB0",
        "theme.dark.primaryColor": "#2E8FD0",
    }
    st.App(Path(__file__).with_name("app.py")).run(config=config | ({"server.port": port} if port else {}))
