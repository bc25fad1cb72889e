import pytest
import zmq

from support.live import Subscriber


@pytest.fixture
def context():
    made = zmq.Context()
    yield made
    made.destroy(linger=0)


@pytest.fixture
def subscribe(context):
    kept = []

    def connect(*arguments, **options):
        kept.append(Subscriber(context, *arguments, **options))
        return kept[-1]
    yield connect
    for subscriber in kept:
        subscriber.socket.close(linger=0)
