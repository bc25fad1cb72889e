#include "daemon/endpoint.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zmq.h>

typedef struct {
    char host[256], port[8];
} Address;

/* libzmq would take 70000 for port 4464, and 55x5 for 55. */
static bool is_port(const char *text)
{
    return strcmp(text, "*") == 0 ||
           (text[0] && !text[strspn(text, "0123456789")] && strtol(text, NULL, 10) <= UINT16_MAX);
}

static bool parse(const char *endpoint, Address *address)
{
    static const char scheme[] = "tcp://";
    if (strncmp(endpoint, scheme, strlen(scheme)) != 0)
        return false;
    const char *host = endpoint + strlen(scheme), *colon = strrchr(host, ':');
    if (!colon || colon == host || strlen(colon) > sizeof address->port)
        return false;
    snprintf(address->host, sizeof address->host, "%.*s", (int)(colon - host), host);
    snprintf(address->port, sizeof address->port, "%s", colon + 1);
    /* libzmq connects to this name, but does not bind to it. */
    if (strcmp(address->host, "localhost") == 0)
        snprintf(address->host, sizeof address->host, "127.0.0.1");
    return is_port(address->port);
}

static bool is_loopback(const char *host)
{
    struct in_addr address;
    return inet_pton(AF_INET, host, &address) == 1 &&
           ntohl(address.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

bool endpoint_bind(void *socket, const char *endpoint, const char *setting,
                   char bound[ENDPOINT_SIZE], Error *error)
{
    Address address;
    if (!parse(endpoint, &address))
        return error_set(error, "%s is \"%s\": write tcp://127.0.0.1:PORT, with a port up to 65535",
                         setting, endpoint);
    if (!is_loopback(address.host))
        return error_set(error,
                         "%s is \"%s\", which is not on loopback, and messages are not encrypted: "
                         "use tcp://127.0.0.1:%s, and an SSH tunnel from other computers",
                         setting, endpoint, address.port);
    char numeric[sizeof address + sizeof "tcp://:"];
    snprintf(numeric, sizeof numeric, "tcp://%s:%s", address.host, address.port);
    if (zmq_bind(socket, numeric) == 0) {
        zmq_getsockopt(socket, ZMQ_LAST_ENDPOINT, bound, &(size_t){ENDPOINT_SIZE});
        return true;
    }
    if (errno == EADDRINUSE)
        return error_set(error,
                         "%s is in use, perhaps by another dynod or dyno replay: stop that, or "
                         "choose another port with --set %s=tcp://127.0.0.1:PORT",
                         endpoint, setting);
    return error_set(error, "%s: cannot listen on %s: %s", setting, endpoint, zmq_strerror(errno));
}
