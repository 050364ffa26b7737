#pragma once

#include "carousel/source/catalog.h"
#include "manifest/signature.h"

namespace saracast::carousel::publishing {

// How items become objects.
struct Encoding {
  // Loads the signing key.
  explicit Encoding(const SendOptions& options);

  [[nodiscard]] const manifest::SigningKey* key() const { return signing_key ? &*signing_key : nullptr; }
  // Differs between any two runs that could give one item different bytes.
  [[nodiscard]] std::string shape() const;

  std::string channel;
  bool plain;
  bool compress;
  std::optional<manifest::SigningKey> signing_key;
};

}  // namespace saracast::carousel::publishing
