#include "tools/dashboard/site.h"

#include <arpa/inet.h>
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_PORT 65535

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} SocketAddress;

/* Splits HOST, HOST:PORT, [HOST] or [HOST]:PORT. The port is -1 when there is none. */
static bool split(const char *text, char host[NI_MAXHOST], long *port)
{
    bool bracketed = text[0] == '[';
    const char *start = text + bracketed;
    size_t length = strcspn(start, bracketed ? "]" : ":");
    if (length == 0 || length >= NI_MAXHOST || (bracketed && start[length] != ']'))
        return false;
    memcpy(host, start, length);
    host[length] = '\0';

    const char *rest = start + length + bracketed;
    *port = -1;
    if (!*rest)
        return true;
    size_t digits = strspn(rest + 1, "0123456789");
    if (*rest != ':' || digits == 0 || rest[1 + digits])
        return false;
    *port = strtol(rest + 1, NULL, 10);
    return *port <= MAX_PORT;
}

/* An IPv4 address reads the same whether or not it came through an IPv6 socket. */
static bool local_address(int socket, char text[INET6_ADDRSTRLEN], unsigned *port)
{
    SocketAddress local = {.v6 = {0}};
    if (getsockname(socket, &local.any, &(socklen_t){sizeof local}) != 0)
        return false;
    *port = ntohs(local.v4.sin_port);
    if (local.any.sa_family == AF_INET)
        return inet_ntop(AF_INET, &local.v4.sin_addr, text, INET6_ADDRSTRLEN);
    if (IN6_IS_ADDR_V4MAPPED(&local.v6.sin6_addr))
        return inet_ntop(AF_INET, local.v6.sin6_addr.s6_addr + 12, text, INET6_ADDRSTRLEN);
    return inet_ntop(AF_INET6, &local.v6.sin6_addr, text, INET6_ADDRSTRLEN);
}

static bool open_socket(Site *site, const char *host, const char *port, Error *error)
{
    /* Of a name with both kinds of address, such as localhost, take the one that all can reach. */
    struct addrinfo hints = {.ai_family = strchr(host, ':') ? AF_INET6 : AF_INET,
                             .ai_socktype = SOCK_STREAM};
    struct addrinfo *found;
    int problem = getaddrinfo(host, port, &hints, &found);
    if (problem)
        return error_set(error,
                         "cannot listen on %s: %s; give --listen one of this computer's addresses",
                         host, gai_strerror(problem));
    int listener = socket(found->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    bool ok = (listener >= 0 &&
               setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
               bind(listener, found->ai_addr, found->ai_addrlen) == 0 &&
               listen(listener, SOMAXCONN) == 0) ||
              error_set(error, "cannot listen on port %s of %s: %m; choose another with --listen",
                        port, host);
    if (ok)
        site->listener = listener;
    else if (listener >= 0)
        close(listener);
    freeaddrinfo(found);
    return ok;
}

static void add_name(Site *site, const char *name, const char *suffix)
{
    assert(site->name_count < SITE_NAMES);
    snprintf(site->names[site->name_count++], NI_MAXHOST, "%s%s", name, suffix);
}

static void name_listener(Site *site, const char *host)
{
    char bound[INET6_ADDRSTRLEN] = "", computer[NI_MAXHOST / 2] = "localhost";
    unsigned port = 0;
    local_address(site->listener, bound, &port);
    gethostname(computer, sizeof computer - 1);
    site->loopback = strncmp(bound, "127.", 4) == 0 || strcmp(bound, "::1") == 0;

    bool everywhere = strcmp(bound, "0.0.0.0") == 0 || strcmp(bound, "::") == 0;
    const char *shown = everywhere ? computer : host;
    snprintf(site->url, sizeof site->url, strchr(shown, ':') ? "http://[%s]:%u/" : "http://%s:%u/",
             shown, port);
    add_name(site, shown, "");
    add_name(site, "localhost", "");
    if (site->loopback)
        return;
    add_name(site, computer, "");
    computer[strcspn(computer, ".")] = '\0';
    add_name(site, computer, "");
    add_name(site, computer, ".local");
}

bool site_listen(Site *site, const char *text, const char *alias, Error *error)
{
    char host[NI_MAXHOST];
    long port;
    *site = (Site){0};
    if (alias) {
        if (!split(alias, host, &port) || strchr(alias, '/'))
            return error_set_usage(error, "--allow-host is \"%s\": give a name, such as mill.lab",
                                   alias);
        add_name(site, host, "");
    }
    if (!split(text, host, &port) || port < 0)
        return error_set_usage(error, "--listen is \"%s\": give HOST:PORT, such as 127.0.0.1:7480",
                               text);
    if (!open_socket(site, host, strrchr(text, ':') + 1, error))
        return false;
    name_listener(site, host);
    return true;
}

bool site_is_own(const Site *site, const char *host, int connection)
{
    char name[NI_MAXHOST], local[INET6_ADDRSTRLEN];
    if (!host || !split(host, name, &(long){0}))
        return false;
    for (size_t i = 0; i < site->name_count; i++)
        if (strcasecmp(name, site->names[i]) == 0)
            return true;
    return local_address(connection, local, &(unsigned){0}) && strcasecmp(name, local) == 0;
}
