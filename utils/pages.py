"""What the scripts that write pages of the docs share."""

import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


def show(tools: Path, saved: str, form: str) -> str:
    """Return a saved result in another format."""
    command = [str(tools / "fprev"), "show", "/dev/stdin", f"--format={form}"]
    return subprocess.run(
        command, input=saved, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def table(sweep: dict[str, Any], title: str) -> str:
    """Return a Markdown table with a row for each group."""
    rows = [f"| {title} | Order | Arithmetic |", "|---|---|---|"]
    for group in sweep["groups"]:
        if "refusal" in group:
            raise SystemExit(f"no result for {group['members']}: {group['refusal']}")
        members = "<br>".join(f"`{member}`" for member in group["members"])
        result = group["result"]
        rows.append(f"| {members} | {result['order']} | {result['summary']} |")
    return "\n".join(rows)


def save(directory: Path, files: dict[str, str]) -> None:
    """Write files once every run has succeeded, each in one step."""
    for name, text in files.items():
        path = directory / name
        path.parent.mkdir(parents=True, exist_ok=True)
        staging = path.with_name(path.name + ".new")
        staging.write_text(text)
        staging.replace(path)
