// The catalog's records as they are stored. Each ends with its CRC-32c, since SQLite doesn't check what rows
// hold and a wrong digest would have receivers refuse a file for ever. Decoding throws DamagedState.
#pragma once

#include "carousel/source/catalog.h"

namespace saracast::carousel::publishing {

Bytes encode_ledger(const Ledger& ledger);
Ledger decode_ledger(ByteView record);

// Without what is known of its parts.
Bytes encode_parcel(const Parcel& parcel);
Parcel decode_parcel(ByteView record, const std::vector<SourcePtr>& sources);

Bytes encode_parts(std::span<const Part> parts);
void decode_parts(ByteView record, std::span<Part> parts);

Bytes encode_fingerprints(const std::vector<Fingerprint>& fingerprints);
std::vector<Fingerprint> decode_fingerprints(ByteView record);

}  // namespace saracast::carousel::publishing
