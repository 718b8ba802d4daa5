"""A /dev and a /sys with an FTDI amplifier, an Arduino, a webcam and a 27-inch screen."""

from appliance.console import plugged_in

FTDI = "serial/by-id/usb-FTDI_FT232R_USB_UART_A50285BI-if00-port0"
ARDUINO = "serial/by-id/usb-Arduino_Uno_7573-if00"
CAMERA = "v4l/by-id/usb-046d_0825_1A2B-video-index0"
_LINKS = {
    FTDI: "ttyUSB0",
    "serial/by-path/pci-0000:00:14.0-usb-0:1:1.0-port0": "ttyUSB0",
    "beckon-trigger": "ttyUSB0",
    ARDUINO: "ttyACM0",
    CAMERA: "video0",
    CAMERA.replace("index0", "index1"): "video1",
    "v4l/by-path/platform-bcm2835-codec-video-index0": "video10",
}


def edid(width_cm, height_cm):
    block = (b"\x00\xff\xff\xff\xff\xff\xff\x00".ljust(21, b"\0") + bytes([width_cm, height_cm])).ljust(127, b"\0")
    return block + bytes([-sum(block) % 256])


def plug_in(folder, monkeypatch):
    dev, sys = folder / "dev", folder / "sys"
    for name, node in _LINKS.items():
        (dev / name).parent.mkdir(parents=True, exist_ok=True)
        (dev / node).touch()
        (dev / name).symlink_to(dev / node)
    (dev / "tty1").touch()
    (dev / "beckon-amplifier").symlink_to(dev / "ttyUSB7")  # unplugged
    for name, content in {
        "video4linux/video0/name": b"HD Webcam C270: HD Webcam C270\n",
        "drm/card0-HDMI-A-1/edid": edid(60, 34),
        "drm/card0-DP-1/edid": b"",
    }.items():
        (sys / "class" / name).parent.mkdir(parents=True)
        (sys / "class" / name).write_bytes(content)
    monkeypatch.setattr(plugged_in, "DEV", dev)
    monkeypatch.setattr(plugged_in, "SYS", sys)
    return dev
