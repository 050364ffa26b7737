#include "carousel/filter.h"

#include <doctest/doctest.h>

namespace saracast::carousel {
namespace {

TEST_CASE("a pattern without a slash matches any part of a name") {
  for (const char* name : {"a.log", "x/a.log", "a.log/inner", ".log"}) CHECK(Pattern("*.log").covers(name));
  CHECK_FALSE(Pattern("*.log").covers("a.logs"));
  CHECK_FALSE(Pattern("a*b").covers("a/b"));
  CHECK(Pattern("build/").covers("x/build/y"));
}

TEST_CASE("a pattern with a slash matches from the top") {
  CHECK(Pattern("docs/*.md").covers("docs/a.md"));
  CHECK(Pattern("docs/*").covers("docs/deep/a.md"));
  CHECK_FALSE(Pattern("docs/*.md").covers("x/docs/a.md"));
  for (const char* anchored : {"/top", "./top"}) {
    CHECK(Pattern(anchored).covers("top/file"));
    CHECK_FALSE(Pattern(anchored).covers("x/top"));
  }
}

TEST_CASE("excludes win, and only folders that could hold a match are entered") {
  const NameFilter filter({.include = {"20*/raw/*.fits"}, .exclude = {"2019"}});
  CHECK(filter.admits("2024/raw/a.fits"));
  CHECK_FALSE(filter.admits("2019/raw/a.fits"));
  CHECK_FALSE(filter.admits("2024"));
  for (const char* folder : {"", "2024", "2024/raw", "2024/raw/a.fits/b"})
    CHECK(filter.may_admit_under(folder));
  for (const char* folder : {"2019", "1999", "2024/cooked"}) CHECK_FALSE(filter.may_admit_under(folder));
}

}  // namespace
}  // namespace saracast::carousel
