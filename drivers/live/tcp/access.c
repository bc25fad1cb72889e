#include "drivers/live/tcp/access.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ADDRESS_BITS 32

static const Subnet loopback = {INADDR_LOOPBACK & IN_CLASSA_NET, IN_CLASSA_NET};

static bool subnet_holds(Subnet subnet, struct in_addr address)
{
    return ((ntohl(address.s_addr) ^ subnet.address) & subnet.mask) == 0;
}

static bool parse_address(const char *text, size_t length, struct in_addr *address)
{
    char copy[SETTING_TEXT_SIZE];
    snprintf(copy, sizeof copy, "%.*s", (int)length, text);
    return inet_pton(AF_INET, strcmp(copy, "localhost") == 0 ? "127.0.0.1" : copy, address) == 1;
}

static bool parse_whole(const char *text, unsigned long most, unsigned long *value)
{
    *value = strtoul(text, NULL, 10);
    return *text && !text[strspn(text, "0123456789")] && *value <= most;
}

static bool parse_listen(const char *text, struct sockaddr_in *local)
{
    const char *colon = strchr(text, ':');
    unsigned long port = 0;
    if (!colon || (strcmp(colon, ":*") != 0 && !parse_whole(colon + 1, UINT16_MAX, &port)))
        return false;
    *local = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons((uint16_t)port)};
    return strncmp(text, "*:", 2) == 0 ||
           parse_address(text, (size_t)(colon - text), &local->sin_addr);
}

static bool parse_subnet(const char *text, Subnet *subnet)
{
    size_t length = strcspn(text, "/");
    unsigned long bits = ADDRESS_BITS;
    struct in_addr address;
    if (!parse_address(text, length, &address) ||
        (text[length] && !parse_whole(text + length + 1, ADDRESS_BITS, &bits)))
        return false;
    *subnet = (Subnet){ntohl(address.s_addr), (uint32_t)(UINT64_MAX << (ADDRESS_BITS - bits))};
    return true;
}

bool tcp_access_init(TcpAccess *access, const SourceSettings *settings, Error *error)
{
    if (!parse_listen(settings->listen, &access->local))
        return error_set(error,
                         "source.listen is \"%s\": give an IPv4 address of this computer and a "
                         "port, as in 127.0.0.1:7453, or *:7453 for all of its addresses",
                         settings->listen);
    access->allowed_count = settings->allow_count;
    for (size_t i = 0; i < settings->allow_count; i++)
        if (!parse_subnet(settings->allow[i], &access->allowed[i]))
            return error_set(error,
                             "source.allow has \"%s\": give an IPv4 address such as 192.0.2.7, or "
                             "a network such as 192.0.2.0/24",
                             settings->allow[i]);
    if (settings->allow_count > 0)
        return true;
    access->allowed[access->allowed_count++] = loopback;
    return tcp_access_is_loopback(access) ||
           error_set(error,
                     "source.listen = \"%s\" can be reached from the network, where anyone could "
                     "send forces: list the acquisition PC's address, as in source.allow = "
                     "(\"192.0.2.7\")",
                     settings->listen);
}

bool tcp_access_allows(const TcpAccess *access, struct in_addr peer)
{
    for (size_t i = 0; i < access->allowed_count; i++)
        if (subnet_holds(access->allowed[i], peer))
            return true;
    return false;
}

bool tcp_access_is_loopback(const TcpAccess *access)
{
    return subnet_holds(loopback, access->local.sin_addr);
}
