package keymap

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the key tables in docs/reference/keys.md")

const (
	manual = "../docs/reference/keys.md"
	marker = "<!-- The rest is generated: go test ./keymap -update -->\n"
)

func keyTables() string {
	standard, _ := New("default")
	emacs, _ := New("emacs")
	labels := func(e Entry) string {
		var all []string
		for _, k := range e.Keys() {
			all = append(all, "`"+Label(k)+"`")
		}
		return strings.Join(all, ", ")
	}
	var page strings.Builder
	group := ""
	for _, e := range standard.Entries() {
		if e.Group != group {
			group = e.Group
			fmt.Fprintf(&page, "\n### %s\n\n| Does | Default | Emacs | Action |\n|---|---|---|---|\n", group)
		}
		fmt.Fprintf(&page, "| %s | %s | %s | `%s` |\n", e.Help().Desc, labels(e), labels(emacs.Entry(e.Action)), e.Action)
	}
	return page.String()
}

func TestManualIsCurrent(t *testing.T) {
	page, err := os.ReadFile(manual)
	if err != nil {
		t.Fatal(err)
	}
	prose, tables, _ := strings.Cut(strings.ReplaceAll(string(page), "\r\n", "\n"), marker)
	if *update {
		if err := os.WriteFile(manual, []byte(prose+marker+keyTables()), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if tables != keyTables() {
		t.Errorf("%s differs from the key map: run go test ./keymap -update", manual)
	}
}
