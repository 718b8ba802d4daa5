"""A PC in QEMU, with Secure Boot, a 16:10 screen, a sound card, a watchdog and a USB serial port. It has no way out."""

import http.cookiejar
import json
import os
import shutil
import socket
import subprocess
import threading
import time
import urllib.request
from pathlib import Path

import numpy as np

WIDTH, HEIGHT = 800, 500
ROOT_OFFSET, STICK, EFI = 65 * 2**20, "@@1M", "@@17M"
OVMF = Path("/usr/share/OVMF")
SOUND_HZ = 22050
SLOWNESS = 8  # of the guest's clock


def guest_time():
    return time.monotonic() / SLOWNESS


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def run(*words, **options):
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True, **options).stdout


def eventually(condition, what, seconds=600, every_s=1.0):
    """No time is judged. A machine that is booting refuses."""
    until_s, failure = time.monotonic() + seconds, None
    while time.monotonic() < until_s:
        try:
            if result := condition():
                return result
        except (OSError, subprocess.SubprocessError) as error:
            failure = error
        time.sleep(every_s)
    raise AssertionError(f"Not within {seconds} s: {what}. {failure or ''}")


def in_image(image, command):
    return run("debugfs", "-R", command, f"{image}?offset={ROOT_OFFSET}")


class Machine:
    def __init__(self, folder, disk, serial_port):
        self.folder, self.disk, self._serial_port = folder, disk, serial_port
        self.console_port, self.ssh_port, self.process = free_port(), free_port(), None
        self._lock = threading.Lock()
        self._browser = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(http.cookiejar.CookieJar())
        )
        shutil.copy(OVMF / "OVMF_VARS_4M.ms.fd", folder / "vars.fd")
        source = Path(__file__).with_name("slow_clock.c")
        run("gcc", "-shared", "-fPIC", "-O2", f"-DSLOWNESS={SLOWNESS}", "-o", folder / "slow_clock.so", source)
        run("ssh-keygen", "-qt", "ed25519", "-N", "", "-f", folder / "key")

    def switch_on(self):
        forwards = f"hostfwd=tcp:127.0.0.1:{self.console_port}-:8420,hostfwd=tcp:127.0.0.1:{self.ssh_port}-:22"
        words = f"""qemu-system-x86_64 -nodefaults -display none -machine q35,smm=on -accel tcg,tb-size=1024
            -rtc clock=vm -cpu Nehalem -m 2048
            -global driver=cfi.pflash01,property=secure,value=on
            -drive if=pflash,format=raw,readonly=on,file={OVMF}/OVMF_CODE_4M.secboot.fd
            -drive if=pflash,format=raw,file=vars.fd -drive if=virtio,format=raw,file={self.disk}
            -device virtio-vga,xres={WIDTH},yres={HEIGHT} -device i6300esb -action watchdog=reset -device virtio-rng-pci
            -audiodev wav,id=room,path=sound.wav,out.frequency={SOUND_HZ}
            -device intel-hda -device hda-output,audiodev=room
            -device qemu-xhci -chardev serial,id=cyton,path={self._serial_port} -device usb-serial,chardev=cyton
            -netdev user,id=home,restrict=on,ipv6=off,{forwards} -device virtio-net-pci,netdev=home,id=cable,romfile=
            -object filter-dump,id=tap,netdev=home,file=packets.pcap,maxlen=400 -qmp stdio"""
        with self._lock, (self.folder / "qemu.log").open("a") as log:
            slowed = os.environ | {"LD_PRELOAD": str(self.folder / "slow_clock.so")}
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": log, "text": True}
            self.process = subprocess.Popen(words.split(), cwd=self.folder, env=slowed, **pipes)
            self.events = []
        self.monitor("qmp_capabilities")

    def cut_power(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def monitor(self, command, **arguments):
        with self._lock:
            self.process.stdin.write(json.dumps({"execute": command, "arguments": arguments}) + "\n")
            self.process.stdin.flush()
            for line in self.process.stdout:
                if "return" in (answer := json.loads(line)):
                    return answer["return"]
                if "error" in answer:
                    raise OSError(answer["error"])
                self.events.append(answer.get("event"))
        raise OSError("The machine is off.")

    def screen(self):
        """(height, width, RGB), as it gives light."""
        path = self.folder / f"screen-{threading.get_ident()}.ppm"
        self.monitor("screendump", filename=str(path))
        _, size, _, pixels = path.read_bytes().split(b"\n", 3)
        return np.frombuffer(pixels, np.uint8).reshape(*map(int, size.split()[::-1]), 3)

    def sound(self):
        """All that has left the speaker since it was switched on, from -1 to 1."""
        content = (self.folder / "sound.wav").read_bytes()[44:]
        return np.frombuffer(content[: len(content) // 4 * 4], "<i2")[::2] / 32768

    def console(self, path, body=None):
        kind = "application/octet-stream" if isinstance(body, bytes) else "application/json"
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        request = urllib.request.Request(
            f"http://127.0.0.1:{self.console_port}/api/{path}", data, {"Content-Type": kind}
        )
        with self._browser.open(request, timeout=180) as answer:
            return json.load(answer)

    def ssh_command(self, *words):
        options = ["StrictHostKeyChecking=accept-new", f"UserKnownHostsFile={self.folder}/hosts", "BatchMode=yes"]
        options = [word for each in [*options, "ConnectTimeout=60", "ServerAliveInterval=20"] for word in ("-o", each)]
        login = "-F", "none", "-i", f"{self.folder}/key", "-p", str(self.ssh_port), "root@127.0.0.1"
        return ["ssh", *options, *login, *words]

    def ssh(self, command):
        return run(*self.ssh_command(command), timeout=300, stdin=subprocess.DEVNULL)
