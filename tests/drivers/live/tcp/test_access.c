/* No socket is opened here: the addresses are only parsed and compared. */
#include "drivers/live/tcp/access.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

#include "tests/support/unit.h"

static TcpAccess rules;
static Error error;

static bool init(const char *listen, const char *allow)
{
    static SourceSettings settings;
    snprintf(settings.listen, sizeof settings.listen, "%s", listen);
    snprintf(settings.allow[0], sizeof settings.allow[0], "%s", allow);
    settings.allow_count = *allow != '\0';
    return tcp_access_init(&rules, &settings, &error);
}

static bool allows(const char *address)
{
    return tcp_access_allows(&rules, (struct in_addr){inet_addr(address)});
}

TEST(off_loopback_there_must_be_a_list)
{
    assert_true(init("localhost:7453", ""));
    assert_true(allows("127.0.0.5") && !allows("192.0.2.7"));
    const char *open[] = {"*:7453", "0.0.0.0:7453", "192.0.2.1:7453"};
    for (size_t i = 0; i < sizeof open / sizeof *open; i++) {
        assert_false(init(open[i], ""));
        assert_non_null(strstr(error.message, "source.allow"));
        assert_true(init(open[i], "192.0.2.7"));
        assert_true(allows("192.0.2.7") && !allows("192.0.2.6") && !allows("127.0.0.1"));
    }
    assert_true(init("*:7453", "192.0.2.128/25"));
    assert_true(allows("192.0.2.255") && !allows("192.0.2.127"));
}

TEST(what_is_no_address_is_refused)
{
    const char *places[] = {"",
                            "7453",
                            "127.0.0.1",
                            "127.0.0.1:",
                            "127.0.0.1:65536",
                            "lab-pc:1",
                            "127.0.0.1:-1",
                            "tcp://127.0.0.1:7453",
                            "[::1]:7453"};
    for (size_t i = 0; i < sizeof places / sizeof *places; i++)
        assert_false(init(places[i], "192.0.2.7"));
    const char *senders[] = {"*", "lab-pc", "192.0.2", "192.0.2.0/", "192.0.2.0/33", "192.0.2.7:1"};
    for (size_t i = 0; i < sizeof senders / sizeof *senders; i++)
        assert_false(init("127.0.0.1:7453", senders[i]));
}

RUN_TESTS(cmocka_unit_test(off_loopback_there_must_be_a_list),
          cmocka_unit_test(what_is_no_address_is_refused))
