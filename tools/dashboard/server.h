/* The HTTP side of the dashboard and of the viewer. It has no thread and never waits. Browsers ask
 * for each update, so a slow one just gets fewer. It serves what is compiled in and what the routes
 * write, and takes no path of a request to the file system. */
#pragma once

#include <stdio.h>

#include "tools/dashboard/site.h"

#define SERVER_JSON "application/json"

typedef struct Server Server;
typedef struct HttpRequest HttpRequest;

/* A list of these ends with one that has no name. mk/dashboard.mk makes them of a page's folder. */
typedef struct {
    const char *name; /* such as "/main.js" */
    size_t size;
    const unsigned char *bytes;
} PageFile;

typedef struct {
    const char *prefix; /* of the files' paths on the server; may be empty */
    const PageFile *files;
} PageFolder;

typedef struct {
    const char *path, *type;
    int document; /* for the service to tell its routes apart */
    /* For so long all browsers share one copy. With 0, each request has an answer of its own. */
    double keep_s;
} Route;

typedef struct {
    const char *command;   /* such as "dyno dashboard" */
    PageFolder folders[2]; /* "/" is the index.html of the first */
    const Route *routes;
    size_t route_count;
    void *context;
    /* The message of a failure is the answer, with the status 400. */
    bool (*write)(void *context, int document, const HttpRequest *request, FILE *out, Error *error);
} WebService;

/* `listen` and `alias` are as for site_listen. The service's context must outlive the server. */
Server *server_create(const char *listen, const char *alias, const WebService *service,
                      Error *error);
void server_destroy(Server *server);

const Site *server_site(const Server *server);
/* Call server_process when the descriptor is readable, and at the latest after the timeout. */
int server_descriptor(const Server *server);
int server_timeout_ms(const Server *server);
void server_process(Server *server);

/* A value of the query string, decoded; "" when it is absent. */
const char *http_argument(const HttpRequest *request, const char *name);
