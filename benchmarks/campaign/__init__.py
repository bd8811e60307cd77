"""The fault campaign: safe writes over a bad line, judged by what the emulator truly holds.

See docs/speed.md. Only `trial` and what it imports need `app`, and they run in a process that
`runner` has prepared. Of `app` they use what every release has, so that one campaign judges them all.
"""
