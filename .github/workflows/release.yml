name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      matrix:
        include:
          - { os: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu, lilypond: sudo apt-get update && sudo apt-get install -y lilypond }
          - { os: macos-latest, target: aarch64-apple-darwin, lilypond: brew install lilypond }
          - { os: macos-15-intel, target: x86_64-apple-darwin }
          # With a static C runtime, the program starts on a Windows that has no Visual C++ package.
          - { os: windows-latest, target: x86_64-pc-windows-msvc, suffix: .exe, flags: -C target-feature=+crt-static }
    env:
      RUSTFLAGS: ${{ matrix.flags }}
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # On Linux this builds in a manylinux image, so that older systems can run the result.
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: auto
          args: --release --out dist
      - name: Get LilyPond where PyPI has none
        if: matrix.lilypond
        run: ${{ matrix.lilypond }}
      - name: Try the wheel, and pack its program
        run: |
          python -m pip install "$(echo dist/*.whl)[lilypond]"
          finalis doctor
          finalis transcribe scores/lament.flac --original scores/lament.abc -o engraved
          test -s engraved/lament.pdf
          python -c "import finalis; assert finalis.transcribe('scores/lament.flac').notes"
          mkdir finalis
          cp "$(command -v finalis${{ matrix.suffix }})" finalis/
          finalis/finalis transcribe scores/lament.flac -o out --formats json,musicxml,html
          finalis/finalis man > finalis/finalis.1
          for shell in bash zsh fish powershell; do finalis/finalis completions $shell > finalis/completions.$shell; done
          cp -r README.md CITATION.cff LICENSE-* docs scores book finalis/
          tar czf finalis-${{ matrix.target }}.tar.gz finalis
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: |
            finalis-*.tar.gz
            dist/*.whl
