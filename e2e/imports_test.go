//go:build unix

package e2e

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/esbt-edit/esbt-edit/"

// layers lists the program's packages from the bottom up. A package imports only from lower layers.
var layers = [][]string{
	{"crdt", "keymap", "internal/background/crash", "internal/background/pulse", "internal/text/safetext", "ui/internal/syntax", "internal/network/transport", "internal/network/wire"},
	{"internal/cli/config", "internal/text/glyph", "p2p/internal/gossip", "internal/network/lan", "internal/network/roster", "internal/session", "internal/text/textdiff"},
	{"ui/internal/screen", "internal/disk/store", "internal/disk/textfile", "internal/text/textpos"},
	{"editor", "internal/session/docsync", "ui/internal/layout", "internal/session/solo", "p2p"},
	{"internal/session/room", "internal/cli/doctor", "ui"},
	{"internal/cli"},
	{"."},
}

// tooling is no part of the program, which therefore may not import it.
var tooling = []string{"bench", "scripts", "e2e", "internal/testkit"}

// forbidden holds what the layers alone would allow.
var forbidden = map[string][]string{
	"crdt":   {"os", "net", "time", "syscall"},
	"editor": {"os", "net", "charm.land", module + "keymap"},
	"ui":     {"github.com/libp2p", module + "internal/disk/store", module + "internal/disk/textfile", module + "p2p", module + "internal/session/solo"},
	"p2p":    {"charm.land", module + "internal/disk/store"},
}

func within(path string, roots []string) bool {
	return slices.ContainsFunc(roots, func(root string) bool { return path == root || strings.HasPrefix(path, root+"/") })
}

func layerOf(pkg string) int {
	return slices.IndexFunc(layers, func(layer []string) bool { return slices.Contains(layer, pkg) })
}

// repositoryFiles lists the files with a suffix, as paths from the repository's root.
func repositoryFiles(t *testing.T, suffix string) (files []string) {
	err := filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && slices.Contains([]string{".git", "testdata", "node_modules", "dist", "build"}, entry.Name()) {
			return fs.SkipDir
		}
		if strings.HasSuffix(path, suffix) {
			files = append(files, strings.TrimPrefix(path, "../"))
		}
		return err
	})
	if err != nil || len(files) == 0 {
		t.Fatalf("found %d %s files: %v", len(files), suffix, err)
	}
	return files
}

// It parses the files, since `go list` would see only this system's.
func TestImportsPointOneWay(t *testing.T) {
	for _, path := range repositoryFiles(t, ".go") {
		pkg := filepath.Dir(path)
		if strings.HasSuffix(path, "_test.go") || within(pkg, tooling) {
			continue
		}
		if layerOf(pkg) < 0 {
			t.Errorf("%s: give the package a place in layers", path)
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../"+path, nil, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			target, ours := strings.CutPrefix(imported, module)
			if within(imported, forbidden[pkg]) || ours && (within(target, tooling) || layerOf(target) >= layerOf(pkg)) {
				t.Errorf("%s may not import %s", path, imported)
			}
		}
	}
}
