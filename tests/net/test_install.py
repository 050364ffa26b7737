"""The installed program and library, used from outside the checkout by a user who is not root."""
import os
import shutil
import subprocess
from pathlib import Path

import lab

PROJECT = Path(__file__).resolve().parents[2]
# In a user namespace, "root" is an ordinary user already.
REALLY_ROOT = Path("/proc/self/uid_map").read_text().split() == ["0", "0", "4294967295"]
USER = {"user": 65534, "group": 65534, "extra_groups": []} if REALLY_ROOT else {}

FETCHING_PROJECT = """cmake_minimum_required(VERSION 3.25)
project(outside LANGUAGES CXX)
include(FetchContent)
FetchContent_Declare(saracast GIT_REPOSITORY {url} GIT_TAG origin/HEAD)
FetchContent_MakeAvailable(saracast)
add_subdirectory(library)
"""


class Install(lab.TestCase):
    def setUp(self):
        super().setUp()
        self.root.chmod(0o777)
        self.build = Path(lab.program()).parent
        self.prefix = self.root / "usr"
        self.sender, self.receiver = self.network(2)
        self.as_user = {"cwd": self.root, "env": {"HOME": str(self.root), "XDG_STATE_HOME": ""}, **USER}
        shutil.copytree(PROJECT / "examples/library", self.root / "library")

    def do(self, *argv):
        """Runs a step of building as the user."""
        self.sender.spawn(*argv, **self.as_user).wait(timeout=1500)

    def make(self, source, build, *options):
        self.do("cmake", "-S", source, "-B", build, *options)
        self.do("cmake", "--build", build, "--parallel", os.cpu_count())

    def git_url(self) -> str:
        """A repository of the user's own, with the project's last commit."""
        bare = self.root / "saracast.git"
        self.sender.tool("git", "clone", "--bare", "--no-local", PROJECT, bare)
        if REALLY_ROOT:
            self.sender.tool("chown", "-R", USER["user"], bare)
        return bare.as_uri()

    def deliver(self, receive: list, send: list):
        """Both commands lack their last word, the folder."""
        source = self.folder("source", {"big": lab.noise(3 << 20), "deep/small": b"hello"})
        self.receiver.lose(incoming=0.05)
        receiving = self.receiver.spawn(*receive, "out", **self.as_user)
        self.sender.spawn(*send, "source/", **self.as_user).wait()
        receiving.wait()
        self.assert_same_tree(source, self.root / "out")

    def check_program(self):
        program = self.prefix / "bin/saracast"
        self.deliver([program, "receive"], [program, "send", "--expect", 1])

    def check_examples(self, folder: Path):
        shutil.rmtree(self.root / "out", ignore_errors=True)
        self.deliver([folder / "receive_on_loop", "eth0"], [folder / "send_files", "eth0"])
        receiving = self.receiver.spawn(folder / "receive_on_loop", "eth0", "inbox", **self.as_user)
        self.sender.spawn(folder / "send_buffers", "eth0", **self.as_user).wait()
        for line in ("published readings/1.txt", "removed readings/2.txt", "Sensor: thermometer"):
            self.assertIn(line, receiving.wait().stdout)
        self.assertEqual({path.name: path.read_text() for path in (self.root / "inbox/readings").iterdir()},
                         {"3.txt": "reading 3\n"})

    def test_install_and_find_package(self):
        self.sender.tool("cmake", "--install", self.build, "--prefix", self.prefix)
        for name in ("share/man/man1/saracast-send.1", "share/saracast/saracast.lua",
                     "lib/systemd/system/saracast-receive@.service"):
            self.assertTrue((self.prefix / name).is_file(), name)
        complete = 'source "$0"; COMP_WORDS=(saracast send --red) COMP_CWORD=2; _saracast "" --red send; echo $COMPREPLY'
        self.assertEqual(self.sender.tool("bash", "-c", complete, self.prefix / "share/bash-completion/completions/saracast"),
                         "--redundancy\n")
        self.check_program()
        self.make("library", "examples", f"-DCMAKE_PREFIX_PATH={self.prefix}")
        self.check_examples(self.root / "examples")

    @lab.long_test
    @lab.needs("dpkg-shlibdeps")
    def test_deb(self):
        subprocess.run(["cpack", "-B", self.root / "package"], cwd=self.build, check=True, capture_output=True)
        [package] = (self.root / "package").glob("*.deb")
        self.assertIn("libisal2", self.sender.tool("dpkg-deb", "--field", package, "Depends"))
        self.sender.tool("dpkg-deb", "--extract", package, self.root)
        self.check_program()

    @lab.long_test
    def test_build_from_a_git_url(self):
        self.do("git", "clone", self.git_url(), "clone")
        self.make("clone", "clone/build", "--preset", "release")
        self.do("cmake", "--install", "clone/build", "--prefix", self.prefix)
        shutil.rmtree(self.root / "clone")
        self.check_program()

    @lab.long_test
    def test_fetch_content(self):
        (self.root / "CMakeLists.txt").write_text(FETCHING_PROJECT.format(url=self.git_url()))
        self.make(".", "outside", "-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0")
        self.check_examples(self.root / "outside/library")
