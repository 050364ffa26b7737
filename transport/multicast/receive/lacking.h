// What a receiver lacks that its sender has already sent, and so may be asked for.
#pragma once

#include "transport/multicast/receive/session_table.h"
#include "transport/wire/extension_pulse.h"

namespace saracast::transport {

// For a sender whose last pulse is this one. With `heads_help`, a session that is mostly missing is first
// asked for as a head, which the table is told to examine when it has come.
Wants coded_lacking(SessionTable& table, const Pulse& pulse, bool heads_help);

// For a sender that speaks only the draft. The end of a session counts as lost when nothing of it has come
// since `quiet_since`, and a whole session when nothing at all has.
Wants plain_lacking(const SessionTable& table, Time quiet_since, bool source_quiet);

}  // namespace saracast::transport
