#include "wire/connection.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <zmq.h>

#include "base/clock.h"
#include "base/macros.h"
#include "base/stop.h"
#include "wire/keys.h"
#include "wire/socket.h"

#define FAILED_HANDSHAKES                                                         \
    (ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL | ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL | \
     ZMQ_EVENT_HANDSHAKE_FAILED_AUTH)
/* A peer that hangs up once without a word may just have been stopping. */
#define TELLING_HANG_UPS 3
#define RETRY_S 2.0
/* A computer that lost power closes no connection. TCP finds out after about this long. */
#define KEEPALIVE_S 10

struct Connection {
    void *context, *socket, *watcher;
    Address address;
    bool encrypted, up, refusal_told;
    unsigned hang_ups;
    double retry_s; /* libzmq gives up for good on a peer that refuses us or breaks a limit */
};

static bool open_sockets(Connection *connection, int type, int64_t limit)
{
    if (!(connection->context = zmq_ctx_new()) ||
        !(connection->socket = zmq_socket(connection->context, type)))
        return false;
    void *socket = connection->socket;
    int events = ZMQ_EVENT_HANDSHAKE_SUCCEEDED | FAILED_HANDSHAKES | ZMQ_EVENT_DISCONNECTED |
                 ZMQ_EVENT_CONNECT_RETRIED;
    return socket_set_option(socket, ZMQ_LINGER, 0) &&
           socket_set_option(socket, ZMQ_TCP_KEEPALIVE, 1) &&
           socket_set_option(socket, ZMQ_TCP_KEEPALIVE_IDLE, KEEPALIVE_S / 2) &&
           socket_set_option(socket, ZMQ_TCP_KEEPALIVE_INTVL, 1) &&
           socket_set_option(socket, ZMQ_TCP_KEEPALIVE_CNT, KEEPALIVE_S / 2) &&
           zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &limit, sizeof limit) == 0 &&
           (connection->watcher = socket_watch(connection->context, socket, events));
}

Connection *connection_create(int type, size_t max_incoming_bytes, Error *error)
{
    Connection *connection = calloc(1, sizeof *connection);
    if (!connection) {
        error_out_of_memory(error);
        return NULL;
    }
    connection->retry_s = INFINITY;
    if (open_sockets(connection, type, (int64_t)max_incoming_bytes))
        return connection;
    error_set(error, "cannot open a ZeroMQ socket: %s", zmq_strerror(errno));
    connection_destroy(connection);
    return NULL;
}

/* Without the server's key, the settings are the server's own, and so is the key. */
static bool use_keys(Connection *connection, const SecuritySettings *security, Error *error)
{
    if (!security->secret_key_file[0])
        return error_set(error, "connecting with keys needs security.secret_key_file: make that "
                                "with dyno keygen");
    Keys own, server;
    if (!keys_read(security->secret_key_file, true, &own, error))
        return error_prefix(error, "security.secret_key_file");
    server = own;
    if (security->server_key_file[0] &&
        !keys_read(security->server_key_file, false, &server, error))
        return error_prefix(error, "security.server_key_file");
    void *socket = connection->socket;
    if (zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, server.public_key, KEY_LETTERS + 1) ||
        zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, own.public_key, KEY_LETTERS + 1) ||
        zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, own.secret_key, KEY_LETTERS + 1))
        return error_set(error, "cannot turn on encryption: %s", zmq_strerror(errno));
    connection->encrypted = true;
    return true;
}

static bool secure(Connection *connection, const Endpoint *endpoint, Error *error)
{
    const SecuritySettings *security = endpoint->security;
    if (connection->address.ipc)
        return true;
    if (security && (security->server_key_file[0] || security->client_keys_directory[0]))
        return use_keys(connection, security, error);
    return connection->address.local || (security && security->allow_unencrypted) ||
           error_set(error,
                     "%s is \"%s\", which is not on loopback, so it needs keys: set "
                     "security.secret_key_file and security.server_key_file. If that computer "
                     "uses none, set security.allow_unencrypted=true",
                     endpoint->setting, endpoint->text);
}

bool connection_connect(Connection *connection, const Endpoint *endpoint, Error *error)
{
    if (!endpoint_address(endpoint, false, &connection->address, error) ||
        !secure(connection, endpoint, error))
        return false;
    return zmq_connect(connection->socket, connection->address.text) == 0 ||
           error_set(error, "%s: cannot connect to %s: %s", endpoint->setting, endpoint->text,
                     zmq_strerror(errno));
}

void connection_destroy(Connection *connection)
{
    if (!connection)
        return;
    socket_unwatch(connection->socket, connection->watcher);
    if (connection->socket)
        zmq_close(connection->socket);
    if (connection->context)
        zmq_ctx_term(connection->context);
    free(connection);
}

void *connection_socket(const Connection *connection)
{
    return connection->socket;
}

bool connection_is_up(const Connection *connection)
{
    return connection->up;
}

static void explain_refusal(const Connection *connection, int event, Error *error)
{
    const char *advice =
        event == ZMQ_EVENT_HANDSHAKE_FAILED_AUTH
            ? "it does not know our key. Copy our " PUBLIC_KEY_SUFFIX
              " file to its security.client_keys_directory"
        : connection->encrypted
            ? "it has another key than security.server_key_file says, or uses no keys, or the "
              "port is another program's"
            : "either it wants keys, which security.secret_key_file and security.server_key_file "
              "give, or the port is the wrong one";
    error_set(error, "%s refused the connection: %s", connection->address.text, advice);
}

/* False for a refusal that the user has yet to hear of. */
static bool take_event(Connection *connection, int event, Error *error)
{
    if (event == ZMQ_EVENT_DISCONNECTED) {
        connection->up = false;
        connection->retry_s = clock_now_s() + RETRY_S;
    } else if (event == ZMQ_EVENT_CONNECT_RETRIED) {
        connection->retry_s = INFINITY;
    } else if (event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED) {
        connection->up = true;
        connection->refusal_told = false;
        connection->hang_ups = 0;
    } else if (!connection->refusal_told && (event != ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL ||
                                             ++connection->hang_ups >= TELLING_HANG_UPS)) {
        connection->refusal_told = true;
        explain_refusal(connection, event, error);
        return false;
    }
    return true;
}

static bool follow_events(Connection *connection, Error *error)
{
    for (SocketEvent event; socket_next_event(connection->watcher, &event);)
        if (!take_event(connection, event.kind, error))
            return false;
    return true;
}

ConnectionResult connection_wait(Connection *connection, double timeout_s, Error *error)
{
    double deadline_s = clock_now_s() + timeout_s;
    do {
        zmq_pollitem_t items[] = {{.socket = connection->socket, .events = ZMQ_POLLIN},
                                  {.socket = connection->watcher, .events = ZMQ_POLLIN},
                                  {.fd = stop_descriptor(), .events = ZMQ_POLLIN}};
        double wait_s = CLAMP(deadline_s - clock_now_s(), 0, RETRY_S);
        if (zmq_poll(items, COUNT_OF(items), (long)ceil(1e3 * wait_s)) < 0)
            break;
        if (items[1].revents && !follow_events(connection, error))
            return CONNECTION_REFUSED;
        if (items[0].revents)
            return CONNECTION_READABLE;
        if (clock_now_s() >= connection->retry_s) {
            connection->retry_s = INFINITY;
            zmq_disconnect(connection->socket, connection->address.text);
            zmq_connect(connection->socket, connection->address.text);
        }
    } while (clock_now_s() < deadline_s && !stop_requested());
    return CONNECTION_IDLE;
}
