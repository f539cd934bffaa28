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
          - { os: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { os: macos-latest, target: aarch64-apple-darwin }
          - { os: macos-latest, target: x86_64-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc, suffix: .exe }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup target add ${{ matrix.target }}
      - run: cargo build --release --locked --target ${{ matrix.target }}
      - name: Try it and pack it
        run: |
          mkdir finalis
          cp target/${{ matrix.target }}/release/finalis${{ matrix.suffix }} finalis/
          finalis/finalis transcribe scores/lament.flac -o out --formats json,musicxml,html
          finalis/finalis man > finalis/finalis.1
          for shell in bash zsh fish powershell; do finalis/finalis completions $shell > finalis/completions.$shell; done
          cp -r README.md CITATION.cff LICENSE-* docs scores book finalis/
          tar czf finalis-${{ matrix.target }}.tar.gz finalis
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: finalis-*.tar.gz

  publish:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" finalis-*.tar.gz --repo "$GITHUB_REPOSITORY" --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
