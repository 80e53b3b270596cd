version: 2
project_name: esbt-edit

before:
  hooks:
    - go run ./scripts/manual build {{ .Version }} {{ .CommitDate }}

builds:
  - env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    ldflags: ["-s -w -X github.com/esbt-edit/esbt-edit/internal/cli.version={{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - formats: [tar.gz]
    format_overrides:
      - goos: windows
        formats: [zip]
    files:
      - LICENSE
      - README.md
      - CHANGELOG.md
      - docs/*
      - { src: build/completions/*, dst: completions }
      - { src: build/man/*, dst: man }

nfpms:
  - formats: [deb, rpm]
    file_name_template: "{{ .ConventionalFileName }}"
    description: Terminal editor for editing together, with no server and no account
    homepage: https://github.com/esbt-edit/esbt-edit
    maintainer: The esbt-edit authors
    license: MIT
    section: editors
    contents:
      - { src: build/man/*.1.gz, dst: /usr/share/man/man1/ }
      - { src: build/completions/esbt-edit.bash, dst: /usr/share/bash-completion/completions/esbt-edit }
      - { src: build/completions/esbt-edit.fish, dst: /usr/share/fish/vendor_completions.d/esbt-edit.fish }
      - { src: build/completions/_esbt-edit, dst: /usr/share/zsh/vendor-completions/_esbt-edit, packager: deb }
      - { src: build/completions/_esbt-edit, dst: /usr/share/zsh/site-functions/_esbt-edit, packager: rpm }
      - { src: LICENSE, dst: /usr/share/doc/esbt-edit/copyright, packager: deb }
      - { src: LICENSE, dst: /usr/share/licenses/esbt-edit/LICENSE, type: license, packager: rpm }

checksum:
  name_template: checksums.txt

changelog:
  sort: asc
