from daemon.conftest import context, subscribe  # noqa: F401
