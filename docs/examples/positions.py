"""Prints live positions. The arguments go to `uwbloc track`, as in: python3 positions.py --site site.yaml"""
import json
import shutil
import subprocess
import sys

command = [shutil.which("uwbloc") or "uwbloc", "track", "--format", "ndjson", *sys.argv[1:]]
with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as track:
    try:
        for line in track.stdout:
            fix = json.loads(line)
            print(fix["time_s"], fix["tag"], fix["x_m"], fix["y_m"], fix["z_m"], flush=True)
    except KeyboardInterrupt:
        pass  # Ctrl-C reaches track too, which then ends by itself.
sys.exit(track.returncode)
