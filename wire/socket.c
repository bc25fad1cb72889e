#include "wire/socket.h"

#include <zmq.h>

#define WATCHER_ENDPOINT "inproc://watcher"

bool socket_set_option(void *socket, int option, int value)
{
    return zmq_setsockopt(socket, option, &value, sizeof value) == 0;
}

void *socket_watch(void *context, void *socket, int kinds)
{
    void *watcher = zmq_socket(context, ZMQ_PAIR);
    /* Its queue has no limit, because libzmq's own thread would block at one. */
    if (watcher && socket_set_option(watcher, ZMQ_RCVHWM, 0) &&
        zmq_socket_monitor(socket, WATCHER_ENDPOINT, kinds) == 0 &&
        zmq_connect(watcher, WATCHER_ENDPOINT) == 0)
        return watcher;
    socket_unwatch(socket, watcher);
    return NULL;
}

bool socket_next_event(void *watcher, SocketEvent *event)
{
    /* Each event has a second frame, with the endpoint, which is longer. */
    int size;
    do
        size = zmq_recv(watcher, event, sizeof *event, ZMQ_DONTWAIT);
    while (size >= 0 && size != sizeof *event);
    return size >= 0;
}

void socket_unwatch(void *socket, void *watcher)
{
    if (!watcher)
        return;
    zmq_socket_monitor(socket, NULL, 0);
    zmq_close(watcher);
}
