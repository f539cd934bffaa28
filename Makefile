PYTHON = .venv/bin/python
SCRIPTS = templates eslint.config.mjs

.PHONY: demo wheel test windows-test lint examples programs

# Goes on without LilyPond: the pages then show the time-true staff.
demo:
	@tools/need cargo
	-@tools/need lilypond
	cargo build --release --locked
	target/release/finalis transcribe scores/lament.flac --original scores/lament.abc -o out/lament
	target/release/finalis transcribe scores/tape.ogg --split -o out/tape
	target/release/finalis transcribe scores/trio.ogg --voices 3 --intervals -o out/trio
	target/release/finalis book book -o out/book

wheel: .venv/ready
	$(PYTHON) -m maturin build --release --out dist

programs:
	@tools/need cargo lilypond ffmpeg espeak-ng parallel pdftotext abc2midi
	-@tools/need chromium mscore3 $(if $(FINALIS_SCHEMAS),xmllint jing)

test: programs .venv/ready
	cargo test --locked
	$(PYTHON) -m pytest -q

windows-test: .venv/ready
	cargo build --release --locked
	tools/windows-test target/release/finalis

lint: .venv/ready node_modules/.package-lock.json
	cargo fmt --check
	cargo clippy --locked --all-targets --all-features -- -D warnings
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m mypy
	npx eslint $(SCRIPTS)
	npx tsc -p jsconfig.json

# Sings the synthetic recordings of scores/ anew.
examples:
	cargo run --example sing_lament -- scores
	ffmpeg -v error -y -i scores/lament.wav -bitexact -metadata title="Lament (synthetic)" scores/lament.flac
	ffmpeg -v error -y -i scores/lament-lower.wav -bitexact -q:a 3 scores/lament-lower.ogg
	tools/make_tape scores
	cargo run --example sing_trio -- scores
	ffmpeg -v error -y -i scores/trio.wav -bitexact -q:a 3 -metadata title="Trio (synthetic)" scores/trio.ogg
	rm scores/lament.wav scores/lament-lower.wav scores/trio.wav

.venv/ready: tests/requirements.txt
	@tools/need python3
	python3 -m venv .venv || { echo "Please install Python's venv (Debian: python3-venv)."; exit 1; }
	$(PYTHON) -m pip install -q -r tests/requirements.txt
	touch $@

node_modules/.package-lock.json: package-lock.json
	@tools/need npm
	npm ci --silent
