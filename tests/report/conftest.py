from tests.browser import tab, window  # noqa: F401
