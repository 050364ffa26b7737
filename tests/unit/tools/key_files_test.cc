#include "carousel/keys/key_files.h"

#include <doctest/doctest.h>
#include <sys/stat.h>

#include <stdexcept>

#include "saracast/tools.h"
#include "tests/support/scratch_folder.h"

namespace saracast::carousel {
namespace {

using doctest::Contains;

std::string replaced(std::string_view text, char from, std::string_view to) {
  std::string result;
  for (const char& c : text) result += c == from ? to : std::string_view(&c, 1);
  return result;
}

std::string as_utf16(std::string_view ascii, bool big_endian) {
  std::string wide;
  for (const char c : ascii) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

// The ways that an editor or a shell may save the same text.
std::vector<std::string> saved_forms(const std::string& text) {
  const std::string crlf = replaced(text, '\n', "\r\n");
  return {crlf,
          "\xEF\xBB\xBF" + crlf,
          replaced(text, '\n', "\r"),
          "\xFF\xFE" + as_utf16(crlf, false),
          "\xFE\xFF" + as_utf16(text, true),
          as_utf16(text, false),
          as_utf16(text, true)};
}

mode_t mode_of(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 ? status.st_mode & 0777 : 0;
}

TEST_CASE("a text file reads the same however it was saved") {
  const ScratchFolder folder;
  const std::string text = "{\n\n  \"a\": 1\n}\n";
  for (const std::string& form : saved_forms(text)) CHECK(read_text_file(folder.write("f", form)) == text);
  CHECK(read_text_file(folder.write("f", "\xFF\xFE\xAC\x20")) == "€");
  CHECK(read_text_file(folder.write("f", "")).empty());
  CHECK_THROWS_WITH_AS(read_text_file(folder.write("f", "\xFF\xFEx")), Contains("not text"),
                       std::invalid_argument);
  CHECK_THROWS_WITH_AS(read_text_file(folder.path("absent")), Contains("No such file"),
                       std::invalid_argument);
  CHECK_THROWS_WITH_AS(read_text_file(folder.path()), Contains("directory"), std::invalid_argument);
}

TEST_CASE("keys are private, and never overwritten") {
  const ScratchFolder folder;
  const std::string fingerprint = generate_signing_key(folder.path("sign"));
  generate_group_key(folder.path("group"));
  const auto group_key = load_group_key(folder.path("group"));
  CHECK(mode_of(folder.path("sign")) == 0600);
  CHECK(mode_of(folder.path("group")) == 0600);

  CHECK_THROWS_WITH_AS(generate_signing_key(folder.path("sign")), Contains("exists"), std::invalid_argument);
  CHECK_THROWS_WITH_AS(generate_group_key(folder.path("group")), Contains("exists"), std::invalid_argument);
  CHECK(manifest::fingerprint(load_signing_key(folder.path("sign")).public_key()) == fingerprint);
  CHECK(load_group_key(folder.path("group")) == group_key);

  folder.write("half.pub", "precious");
  CHECK_THROWS_WITH_AS(generate_signing_key(folder.path("half")), Contains("half.pub"),
                       std::invalid_argument);
  CHECK(mode_of(folder.path("half")) == 0);

  generate_group_key(folder.path("other"));
  CHECK(load_group_key(folder.path("other")) != group_key);
}

TEST_CASE("keys survive editors, mail and cat") {
  const ScratchFolder folder;
  generate_group_key(folder.path("group"));
  const auto key = load_group_key(folder.path("group"));
  const std::string pem = read_text_file(folder.path("group"));
  std::vector<std::string> forms = saved_forms(pem);
  forms.push_back("Our key:\n\t" + replaced(pem, '\n', " \n\n  "));
  forms.push_back(pem.substr(0, pem.size() - 1));
  for (const std::string& form : forms) CHECK(load_group_key(folder.write("copy", form)) == key);

  const auto signer = manifest::SigningKey::generate();
  manifest::Header header{.metadata = "A: b\r\n"};
  signer.sign(header);
  const std::string joined =
      manifest::SigningKey::generate().public_pem() + "\xEF\xBB\xBF" + signer.public_pem();
  CHECK_FALSE(load_trusted_keys({folder.write("both.pub", joined)}).check(header));
}

TEST_CASE("the wrong kind of key is named") {
  const ScratchFolder folder;
  generate_signing_key(folder.path("sign"));
  generate_group_key(folder.path("group"));
  CHECK_THROWS_WITH_AS(load_signing_key(folder.path("sign.pub")), Contains("holds a public key"),
                       std::invalid_argument);
  CHECK_THROWS_WITH_AS(load_trusted_keys({folder.path("group")}), Contains("holds a group key"),
                       std::invalid_argument);
  CHECK_THROWS_WITH_AS(load_group_key(folder.path("sign")), Contains("holds a private signing key"),
                       std::invalid_argument);
  CHECK_THROWS_WITH_AS(load_trusted_keys({folder.write("empty", "")}), Contains("keygen sign"),
                       std::invalid_argument);
}

}  // namespace
}  // namespace saracast::carousel
