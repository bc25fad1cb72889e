#include "wire/endpoint.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>

#define SCHEME_LETTERS 6
#define HOST_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_"

/* libzmq would take 70000 for port 4464, and 55x5 for 55. */
static bool is_port(const char *text, bool listening)
{
    if (strcmp(text, "*") == 0 || strcmp(text, "0") == 0)
        return listening;
    return text[0] && strlen(text) <= 5 && !text[strspn(text, "0123456789")] &&
           strtol(text, NULL, 10) <= UINT16_MAX;
}

static bool is_loopback(const char *host)
{
    struct in_addr address;
    return inet_pton(AF_INET, host, &address) == 1 &&
           ntohl(address.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

static bool parse_tcp(const char *rest, bool listening, Address *address)
{
    char given[256];
    const char *colon = strrchr(rest, ':'), *host = given;
    if (!colon || colon == rest || (size_t)(colon - rest) >= sizeof given ||
        !is_port(colon + 1, listening))
        return false;
    snprintf(given, sizeof given, "%.*s", (int)(colon - rest), rest);
    bool any = strcmp(host, "*") == 0 || strcmp(host, "0.0.0.0") == 0;
    if (!any && host[strspn(host, HOST_LETTERS)])
        return false;
    /* libzmq connects to "localhost", but does not bind to it. */
    if (strcmp(host, "localhost") == 0 || (any && !listening))
        host = "127.0.0.1";
    address->local = is_loopback(host);
    snprintf(address->text, sizeof address->text, "tcp://%s:%.5s", host, colon + 1);
    return true;
}

/* A name with @ or * in front would be no file, and so have no permissions. */
static bool parse_ipc(const char *path, Address *address)
{
    address->ipc = address->local = true;
    snprintf(address->text, sizeof address->text, "ipc://%s", path);
    return !strchr("@*", path[0]) && strlen(path) < sizeof(struct sockaddr_un){0}.sun_path;
}

bool endpoint_address(const Endpoint *endpoint, bool listening, Address *address, Error *error)
{
    const char *text = endpoint->text;
    *address = (Address){0};
    if ((strncmp(text, "tcp://", SCHEME_LETTERS) == 0 &&
         parse_tcp(text + SCHEME_LETTERS, listening, address)) ||
        (strncmp(text, "ipc://", SCHEME_LETTERS) == 0 && parse_ipc(text + SCHEME_LETTERS, address)))
        return true;
    return error_set(error,
                     "%s is \"%s\": write tcp://127.0.0.1:PORT, with a port from 1 to 65535, or "
                     "ipc://PATH, with a path of up to 107 bytes",
                     endpoint->setting, text);
}
