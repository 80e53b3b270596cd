//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
)

var (
	helpCommands = regexp.MustCompile(`(?s)Available Commands:\n(.*?)\n\n`)
	helpAliases  = regexp.MustCompile(`Aliases:\n +(.*)`)
	helpFlag     = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)( \S+)?  `)
	settingRow   = regexp.MustCompile("(?m)^\\| `([a-z_]+)` \\| (?:`(.*?)`)?")
	actionRow    = regexp.MustCompile("(?m)\\| `([a-z-]+)` \\|$")
	jsonTag      = regexp.MustCompile(`json:"(\w+)`)
)

// callsOf lists every command, alias and flag that a build's help shows, and whether the flag takes a value.
func callsOf(t *testing.T, program string, command ...string) (calls []string) {
	help, err := runTool("", slices.Concat([]string{program}, command, []string{"--help"})...)
	mustDo(t, err)
	prefix := fmt.Sprint(command, " ")
	for _, flag := range helpFlag.FindAllStringSubmatch(help, -1) {
		calls = append(calls, fmt.Sprint(prefix, flag[2], " takes a value: ", flag[3] != ""))
		if flag[1] != "" {
			calls = append(calls, prefix+flag[1]+" is "+flag[2])
		}
	}
	if aliases := helpAliases.FindStringSubmatch(help); aliases != nil {
		for alias := range strings.SplitSeq(aliases[1], ", ") {
			calls = append(calls, prefix+alias)
		}
	}
	if listed := helpCommands.FindStringSubmatch(help); listed != nil {
		for line := range strings.Lines(listed[1]) {
			calls = append(calls, callsOf(t, program, append(slices.Clone(command), strings.Fields(line)[0])...)...)
		}
	}
	return calls
}

// wantAllKept fails for whatever a release had and this build lacks. It also fails if sample was not found in the release.
func wantAllKept(t *testing.T, released, now []string, sample string) {
	t.Helper()
	if !slices.Contains(released, sample) {
		t.Errorf("%q is not among the release's %q", sample, released)
	}
	for _, item := range released {
		if !slices.Contains(now, item) {
			t.Errorf("this build has lost %s", item)
		}
	}
}

func TestReleasedCommandsAndFlagsAreKept(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		wantAllKept(t, callsOf(t, needReleased(t, r.binary)), callsOf(t, binary), "[members allow] --room takes a value: true")
		for _, page := range readAll(t, needReleased(t, r.source), "README.md", "docs/*.md") {
			for _, match := range ourCommand.FindAllStringSubmatch(strings.Join(codeIn(page), "\n"), -1) {
				if err := checkCommandLine(match[1]); err != nil {
					t.Errorf("%s: %v", match[0], err)
				}
			}
		}
	})
}

// readAll returns the contents of the files that match, by their paths from dir.
func readAll(t *testing.T, dir string, patterns ...string) map[string]string {
	t.Helper()
	contents := map[string]string{}
	for _, pattern := range patterns {
		paths, err := filepath.Glob(filepath.Join(dir, pattern))
		if err != nil || len(paths) == 0 {
			t.Fatalf("no %s in %s: %v", pattern, dir, err)
		}
		for _, path := range paths {
			contents[strings.TrimPrefix(path, dir)] = contentOf(path)
		}
	}
	return contents
}

func TestReleasedSettingsAndActionsAreKept(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		page := contentOf(filepath.Join(needReleased(t, r.source), "docs/keys.md"))
		files := []string{codeIn(page)[0], `preset = "emacs"`, `theme = "dark"`, `theme = "light"`}
		for _, row := range settingRow.FindAllStringSubmatch(page, -1) {
			if row[2] == "" {
				row[2] = `"off"` // a name, or a relay
			}
			files = append(files, row[1]+" = "+row[2])
		}
		for _, row := range actionRow.FindAllStringSubmatch(page, -1) {
			files = append(files, "[keys]\n"+row[1]+` = "f12"`)
		}
		if !slices.Contains(files, "tab_width = 4") || !slices.Contains(files, "[keys]\nundo = \"f12\"") {
			t.Fatalf("found only %q", files)
		}
		d := newDevice(t, "ana")
		for _, content := range files {
			if _, err := config.Load(d.write("config.toml", content)); err != nil {
				t.Errorf("%s: %v", content, err)
			}
		}
	})
}

// jsonFields lists the path and type of each value in what some commands print with --json.
func (d *device) jsonFields(commands ...string) []string {
	d.t.Helper()
	fields := map[string]bool{}
	var walk func(path string, raw json.RawMessage)
	walk = func(path string, raw json.RawMessage) {
		var object map[string]json.RawMessage
		var list []json.RawMessage
		switch raw[0] {
		case '{':
			mustDo(d.t, json.Unmarshal(raw, &object))
		case '[':
			mustDo(d.t, json.Unmarshal(raw, &list))
		case '"':
			fields[path+" string"] = true
		case 't', 'f':
			fields[path+" bool"] = true
		case 'n':
		default:
			fields[path+" number"] = true
		}
		for name, value := range object {
			walk(path+"."+name, value)
		}
		for _, value := range list {
			walk(path+"[]", value)
		}
	}
	for _, command := range commands {
		words := strings.Fields(command)
		walk(words[0], decodeOutput[json.RawMessage](d, append(words, "--json")...))
	}
	return slices.Sorted(maps.Keys(fields))
}

// Some fields show only now and then, so the tests of stores cannot see them all in what is printed.
func TestReleasedJSONFieldsAreStillDeclared(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		declared := func(dir string) (names []string) {
			for _, source := range readAll(t, dir, "internal/cli/*.go") {
				for _, tag := range jsonTag.FindAllStringSubmatch(source, -1) {
					names = append(names, tag[1])
				}
			}
			return names
		}
		wantAllKept(t, declared(needReleased(t, r.source)), declared(".."), "reason")
	})
}

func TestTheFixturesOfStoredFormatsNeverChange(t *testing.T) {
	t.Parallel()
	released := readAll(t, needReleased(t, secondRelease.source),
		"crdt/testdata/format1/*", "internal/disk/store/testdata/format1/rooms/*/*", "internal/session/room/testdata/format2/rooms/*/*",
		"internal/network/roster/testdata/*", "internal/network/addressbook/testdata/*", "internal/session/manifest/testdata/*",
		"internal/session/docsync/testdata/notes-1.txt")
	moved := strings.NewReplacer("session/room", "room", "session/manifest", "project/manifest", "session/docsync", "doc")
	for path, content := range released {
		if contentOf(".."+moved.Replace(path)) != content {
			t.Errorf("%s has changed or gone", path)
		}
	}
}
