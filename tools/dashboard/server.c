#include "tools/dashboard/server.h"

#include <fcntl.h>
#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/macros.h"
#include "base/short_string.h"

#define CHART_LIBRARY "/usr/share/javascript/chart.js/chart.min.js"
#define MAX_CONNECTIONS 256U
#define MAX_CONNECTIONS_OF_A_GUEST 64U
#define IDLE_LIMIT_S 10U
#define MAX_TIMEOUT_MS 500U
/* A document is kept for this many times as long as it took to write, however large it is. */
#define REST_FACTOR 10

#define TEXT "text/plain; charset=utf-8"
#define JAVASCRIPT "text/javascript; charset=utf-8"

typedef struct MHD_Response HttpResponse;
typedef struct MHD_Connection HttpConnection;

struct HttpRequest {
    HttpConnection *connection;
};

typedef struct {
    HttpResponse *response;
    unsigned status;
    double until_s;
} KeptAnswer;

struct Server {
    WebService service;
    Site site;
    struct MHD_Daemon *http;
    HttpResponse *chart_library;
    KeptAnswer kept[]; /* one a route */
};

/* Passes NULL through. */
static HttpResponse *with_headers(HttpResponse *response, const char *type)
{
    const char *const headers[][2] = {
        {"Content-Type", type},
        {"Content-Security-Policy",
         "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
         "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
        {"X-Content-Type-Options", "nosniff"},
        {"Cache-Control", "no-store"},
        {"Allow", "GET, HEAD"},
    };
    for (size_t i = 0; response && i < COUNT_OF(headers); i++)
        MHD_add_response_header(response, headers[i][0], headers[i][1]);
    return response;
}

static void release(HttpResponse *response)
{
    if (response)
        MHD_destroy_response(response);
}

static enum MHD_Result send_bytes(HttpConnection *connection, unsigned status, const char *type,
                                  const void *bytes, size_t size)
{
    HttpResponse *response = with_headers(
        MHD_create_response_from_buffer(size, (void *)bytes, MHD_RESPMEM_MUST_COPY), type);
    enum MHD_Result result = MHD_queue_response(connection, status, response);
    release(response);
    return result;
}

static enum MHD_Result refuse(HttpConnection *connection, unsigned status, const char *text)
{
    return send_bytes(connection, status, TEXT, text, strlen(text));
}

const char *http_argument(const HttpRequest *request, const char *name)
{
    const char *value =
        MHD_lookup_connection_value(request->connection, MHD_GET_ARGUMENT_KIND, name);
    return value ? value : "";
}

static KeptAnswer compose(const WebService *service, const Route *route, HttpConnection *connection)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return (KeptAnswer){0};
    Error error = {0};
    bool written =
        service->write(service->context, route->document, &(HttpRequest){connection}, out, &error);
    if (!written) {
        rewind(out);
        fprintf(out, "%s\n", error.message);
    }
    bool whole = !ferror(out);
    HttpResponse *response =
        fclose(out) == 0 && whole
            ? MHD_create_response_from_buffer(size, text, MHD_RESPMEM_MUST_FREE)
            : NULL;
    if (!response)
        free(text);
    return (KeptAnswer){.response = with_headers(response, written ? route->type : TEXT),
                        .status = written ? MHD_HTTP_OK : MHD_HTTP_BAD_REQUEST};
}

/* Another site's page cannot read our answers, but could have a browser ask for costly ones. */
static bool is_from_another_site(HttpConnection *connection)
{
    const char *site = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Sec-Fetch-Site");
    return site && strcmp(site, "same-origin") != 0 && strcmp(site, "none") != 0;
}

static enum MHD_Result send_document(Server *server, HttpConnection *connection, size_t index)
{
    const Route *route = &server->service.routes[index];
    if (route->keep_s == 0 && is_from_another_site(connection))
        return refuse(connection, MHD_HTTP_FORBIDDEN, "Only the page at / may ask for this.\n");
    KeptAnswer *kept = &server->kept[index];
    double now_s = clock_now_s();
    if (now_s >= kept->until_s) {
        release(kept->response);
        *kept = compose(&server->service, route, connection);
        double rest_s = MIN(REST_FACTOR * (clock_now_s() - now_s), 1);
        kept->until_s = route->keep_s > 0 ? now_s + MAX(route->keep_s, rest_s) : 0;
    }
    return MHD_queue_response(connection, kept->status, kept->response);
}

static const char *type_of(const char *name)
{
    return strstr(name, ".html")  ? "text/html; charset=utf-8"
           : strstr(name, ".css") ? "text/css; charset=utf-8"
           : strstr(name, ".svg") ? "image/svg+xml"
                                  : JAVASCRIPT;
}

static const PageFile *find_file(const PageFolder *folder, const char *name)
{
    for (const PageFile *file = folder->files; file->name; file++)
        if (strcmp(name, file->name) == 0)
            return file;
    return NULL;
}

static enum MHD_Result send_path(Server *server, HttpConnection *connection, const char *path)
{
    const WebService *service = &server->service;
    for (size_t i = 0; i < service->route_count; i++)
        if (strcmp(path, service->routes[i].path) == 0)
            return send_document(server, connection, i);
    if (strcmp(path, "/chart.js") == 0)
        return MHD_queue_response(connection, MHD_HTTP_OK, server->chart_library);
    const PageFile *file =
        strcmp(path, "/") == 0 ? find_file(service->folders, "/index.html") : NULL;
    for (size_t i = 0; !file && i < COUNT_OF(service->folders); i++) {
        const PageFolder *folder = &service->folders[i];
        if (folder->files && strncmp(path, folder->prefix, strlen(folder->prefix)) == 0)
            file = find_file(folder, path + strlen(folder->prefix));
    }
    if (!file)
        return refuse(connection, MHD_HTTP_NOT_FOUND, "There is no such page. Start at /.\n");
    return send_bytes(connection, MHD_HTTP_OK, type_of(file->name), file->bytes, file->size);
}

static enum MHD_Result answer(void *context, HttpConnection *connection, const char *path,
                              const char *method, const char *version, const char *body,
                              size_t *body_size, void **request)
{
    (void)version, (void)body;
    Server *server = context;
    /* An answer to the first call, before the request is whole, would end the connection. */
    if (*request)
        return *body_size ? MHD_NO : send_path(server, connection, path);

    const char *host = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host");
    int socket = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    if (!site_is_own(&server->site, host, socket))
        return refuse(connection, MHD_HTTP_FORBIDDEN,
                      short_string_of("This page does not answer to this name. Use the computer's "
                                      "address, or start %s with --allow-host NAME.\n",
                                      server->service.command)
                          .text);
    if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return refuse(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "This page is read-only.\n");
    *request = server;
    return MHD_YES;
}

static bool open_chart_library(Server *server, Error *error)
{
    struct stat about;
    int file = open(CHART_LIBRARY, O_RDONLY | O_CLOEXEC);
    if (file >= 0 && fstat(file, &about) == 0)
        server->chart_library =
            with_headers(MHD_create_response_from_fd((size_t)about.st_size, file), JAVASCRIPT);
    if (server->chart_library)
        return true;
    error_set(error, "cannot read " CHART_LIBRARY ": %m; run sudo apt-get install libjs-chart.js");
    if (file >= 0)
        close(file);
    return false;
}

static bool start(Server *server, const char *listen, const char *alias, Error *error)
{
    if (!site_listen(&server->site, listen, alias, error))
        return false;
    /* On loopback everyone has the same address. */
    unsigned guest_limit = server->site.loopback ? 0 : MAX_CONNECTIONS_OF_A_GUEST;
    server->http =
        MHD_start_daemon(MHD_USE_EPOLL, 0, NULL, NULL, answer, server, MHD_OPTION_LISTEN_SOCKET,
                         server->site.listener, MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS,
                         MHD_OPTION_PER_IP_CONNECTION_LIMIT, guest_limit,
                         MHD_OPTION_CONNECTION_TIMEOUT, IDLE_LIMIT_S, MHD_OPTION_END);
    return server->http || error_set_errno(error, "cannot serve on %s", listen);
}

Server *server_create(const char *listen, const char *alias, const WebService *service,
                      Error *error)
{
    Server *server = calloc(1, sizeof *server + service->route_count * sizeof(KeptAnswer));
    if (!server) {
        error_out_of_memory(error);
        return NULL;
    }
    server->service = *service;
    if (start(server, listen, alias, error) && open_chart_library(server, error))
        return server;
    server_destroy(server);
    return NULL;
}

void server_destroy(Server *server)
{
    if (!server)
        return;
    if (server->http)
        MHD_stop_daemon(server->http);
    release(server->chart_library);
    for (size_t i = 0; i < server->service.route_count; i++)
        release(server->kept[i].response);
    free(server);
}

const Site *server_site(const Server *server)
{
    return &server->site;
}

int server_descriptor(const Server *server)
{
    return MHD_get_daemon_info(server->http, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
}

int server_timeout_ms(const Server *server)
{
    MHD_UNSIGNED_LONG_LONG timeout_ms = MAX_TIMEOUT_MS;
    MHD_get_timeout(server->http, &timeout_ms);
    return (int)MIN(timeout_ms, MAX_TIMEOUT_MS);
}

void server_process(Server *server)
{
    MHD_run(server->http);
}
