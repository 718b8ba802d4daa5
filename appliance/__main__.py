import sys

from appliance.cli.process import command

sys.exit(command())
