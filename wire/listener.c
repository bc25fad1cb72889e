#include "wire/listener.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>
#include <zmq.h>

#include "base/log.h"
#include "wire/socket.h"
#include "wire/zap_auth.h"

/* Naming one also shuts out the protocol's oldest versions, which have no greeting to speak of, so
 * that a web page cannot have a browser's request taken for a command. */
#define ZAP_DOMAIN "dynod"

struct Listener {
    void *context, *socket;
    ZapAuth *auth;
    bool taken;
    char endpoint[ENDPOINT_SIZE];
};

Listener *listener_create(int type, size_t max_incoming_bytes, Error *error)
{
    Listener *listener = calloc(1, sizeof *listener);
    if (!listener) {
        error_out_of_memory(error);
        return NULL;
    }
    int64_t limit = (int64_t)max_incoming_bytes;
    if (!(listener->context = zmq_ctx_new()) ||
        !(listener->socket = zmq_socket(listener->context, type)) ||
        !socket_set_option(listener->socket, ZMQ_LINGER, 0) ||
        zmq_setsockopt(listener->socket, ZMQ_ZAP_DOMAIN, ZAP_DOMAIN, strlen(ZAP_DOMAIN)) ||
        zmq_setsockopt(listener->socket, ZMQ_MAXMSGSIZE, &limit, sizeof limit)) {
        error_set(error, "cannot open a ZeroMQ socket: %s", zmq_strerror(errno));
        listener_destroy(listener);
        return NULL;
    }
    return listener;
}

static bool require_keys(Listener *listener, const SecuritySettings *security, Error *error)
{
    if (!security->secret_key_file[0])
        return error_set(error, "security.client_keys_directory needs security.secret_key_file as "
                                "well: make that with dyno keygen");
    Keys keys;
    if (!keys_read(security->secret_key_file, true, &keys, error))
        return error_prefix(error, "security.secret_key_file");
    if (!socket_set_option(listener->socket, ZMQ_CURVE_SERVER, 1) ||
        zmq_setsockopt(listener->socket, ZMQ_CURVE_SECRETKEY, keys.secret_key, KEY_LETTERS + 1))
        return error_set(error, "cannot turn on encryption: %s", zmq_strerror(errno));
    listener->auth =
        zap_auth_create(listener->context, &keys, security->client_keys_directory, error);
    return listener->auth;
}

static bool secure(Listener *listener, const Endpoint *endpoint, const Address *address,
                   Error *error)
{
    const SecuritySettings *security = endpoint->security;
    if (security && security->client_keys_directory[0])
        return require_keys(listener, security, error);
    if (address->local)
        return true;
    if (!security || !security->allow_unencrypted)
        return error_set(error,
                         "%s is \"%s\", which is not on loopback, so it needs keys: make them with "
                         "dyno keygen, and set security.secret_key_file and "
                         "security.client_keys_directory. Or let in anyone on the network with "
                         "security.allow_unencrypted=true",
                         endpoint->setting, endpoint->text);
    log_warning("%s is open to anyone on the network, and not encrypted", endpoint->text);
    return true;
}

static bool refuse_taken(Listener *listener, const Endpoint *endpoint, Error *error)
{
    listener->taken = true;
    return error_set(error,
                     "%s is in use, perhaps by another dynod or dyno: stop that, or choose "
                     "another port with --set %s=tcp://127.0.0.1:PORT",
                     endpoint->text, endpoint->setting);
}

/* libzmq deletes whatever has the socket's name, be it a file or another program's socket. */
static bool check_path(Listener *listener, const Endpoint *endpoint, Error *error)
{
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    snprintf(name.sun_path, sizeof name.sun_path, "%s", endpoint->text + strlen("ipc://"));
    struct stat status;
    if (lstat(name.sun_path, &status) != 0)
        return true;
    if (!S_ISSOCK(status.st_mode))
        return error_set(error, "%s is \"%s\", which exists and is no socket: choose another path",
                         endpoint->setting, endpoint->text);
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (probe < 0)
        return error_set_errno(error, "cannot open a socket");
    bool stale = connect(probe, (struct sockaddr *)&name, sizeof name) && errno == ECONNREFUSED;
    close(probe);
    return stale || refuse_taken(listener, endpoint, error);
}

bool listener_bind(Listener *listener, const Endpoint *endpoint, Error *error)
{
    Address address;
    if (!endpoint_address(endpoint, true, &address, error) ||
        !(address.ipc ? check_path(listener, endpoint, error)
                      : secure(listener, endpoint, &address, error)))
        return false;
    if (zmq_bind(listener->socket, address.text) == 0) {
        zmq_getsockopt(listener->socket, ZMQ_LAST_ENDPOINT, listener->endpoint,
                       &(size_t){ENDPOINT_SIZE});
        return true;
    }
    if (errno == EADDRINUSE)
        return refuse_taken(listener, endpoint, error);
    bool foreign = errno == ENODEV || errno == EADDRNOTAVAIL;
    return error_set(error, "%s: cannot listen on %s: %s", endpoint->setting, endpoint->text,
                     foreign ? "give one of this computer's addresses, or * for all"
                             : zmq_strerror(errno));
}

void listener_destroy(Listener *listener)
{
    if (!listener)
        return;
    if (listener->socket)
        zmq_close(listener->socket);
    if (listener->context)
        zmq_ctx_term(listener->context);
    zap_auth_destroy(listener->auth);
    free(listener);
}

void *listener_context(const Listener *listener)
{
    return listener->context;
}

void *listener_socket(const Listener *listener)
{
    return listener->socket;
}

const char *listener_endpoint(const Listener *listener)
{
    return listener->endpoint;
}

bool listener_found_taken(const Listener *listener)
{
    return listener->taken;
}

#ifdef __SANITIZE_THREAD__
/* Debian's libzmq is not instrumented, so TSan sees its copies but not the atomics that order them.
 * Our own accesses are all still checked. */
const char *__tsan_default_suppressions(void);
const char *__tsan_default_suppressions(void)
{
    return "called_from_lib:libzmq.so\ncalled_from_lib:libstdc++.so\n";
}
#endif
