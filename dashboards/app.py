"""The script that Streamlit runs for each page view."""

# A worker process of the screening imports this file again, under another name.
if __name__ == "__main__":
    from labamp.dashboards.frame import show

    show()
