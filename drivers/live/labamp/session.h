/* A thread that does all the talking to a LabAmp, so that the reader of its samples never waits for
 * a reply. It opens a stream when asked, trying until it can, and asks after overloads, which the
 * stream does not show. Only creation and destruction allocate or wait. */
#pragma once

#include "config/source.h"
#include "drivers/live/labamp/amplifier.h"

typedef struct LabampSession LabampSession;

/* Prepares the measurement, and resets the amplifier if the settings ask. No stream is open yet. */
LabampSession *session_create(const LabampSettings *settings, Error *error);
void session_destroy(LabampSession *session);
/* As it was at first. */
const Amplifier *session_amplifier(const LabampSession *session);

/* Ends the stream, if there is one, and has a new one opened. */
void session_request_stream(LabampSession *session);
/* Its connection, which the caller then owns, or -1 so far. */
int session_take_stream(LabampSession *session);
/* Whether any input was, when the device last said. */
bool session_is_overloaded(const LabampSession *session);
/* False when there is none. */
bool session_next_warning(LabampSession *session, Error *text);
/* False once there is trouble that no later attempt can mend. */
bool session_check(const LabampSession *session, Error *error);
