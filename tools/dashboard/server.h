/* The dashboard's HTTP side. It has no thread and never waits. Browsers ask for each update, so a
 * slow one just gets fewer, and all share one copy of a document, so many cost little more. */
#pragma once

#include "tools/dashboard/site.h"
#include "tools/dashboard/view.h"

typedef struct Server Server;

/* `listen` and `alias` are as for site_listen. The view must outlive the server. */
Server *server_create(const char *listen, const char *alias, View *view, Error *error);
void server_destroy(Server *server);

const Site *server_site(const Server *server);
/* Call server_process when the descriptor is readable, and at the latest after the timeout. */
int server_descriptor(const Server *server);
int server_timeout_ms(const Server *server);
void server_process(Server *server);
