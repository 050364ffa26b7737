#include "saracast/version.h"

namespace saracast {

const char* version() { return SARACAST_VERSION; }

}  // namespace saracast
