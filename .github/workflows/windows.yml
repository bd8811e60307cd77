name: Windows

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: windows-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python installer/bootstrap.py test

  package:
    runs-on: windows-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: choco install nsis --no-progress --yes
      - run: python installer/bootstrap.py package
      - name: Install it, and open every page of the demo
        run: |
          Start-Process (Get-Item dist\naladka-*-setup.exe).FullName -ArgumentList /S -Wait
          & "$env:LOCALAPPDATA\Programs\Naladka\naladka.exe" demo --screenshots dist\screenshots
      - uses: actions/upload-artifact@v4
        with:
          name: naladka-windows
          path: |
            dist/naladka-*-setup.exe
            dist/screenshots
