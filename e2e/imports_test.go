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

// layers lists the program's parts from the bottom up. A part is one package, or with "/..." a folder
// of them; the longest match counts. A package imports only from its own part and from lower layers.
var layers = [][]string{
	{"crdt", "keymap", "internal/joining", "internal/background/..."},
	{"internal/terminal/..."},
	{"internal/text/..."},
	{"internal/session", "internal/network/wire", "internal/project/manifest"},
	{"internal/member"},
	{"editor", "internal/disk/...", "internal/network/..."},
	{"internal/cli/config", "internal/doc/...", "p2p/internal/...", "ui/internal/..."},
	{"p2p"},
	{"internal/project/...", "internal/attach/...", "internal/code/..."},
	{"internal/room/...", "ui"},
	{"internal/cli/..."},
	{"."},
}

// tooling is no part of the program, which therefore may not import it.
var tooling = []string{"bench", "scripts", "e2e", "internal/testkit"}

// forbidden holds, by folder, what the layers alone would allow.
var forbidden = map[string][]string{
	"crdt":               {"os", "net", "time", "syscall"},
	"editor":             {"os", "net", "charm.land", module + "keymap", module + "internal/session"},
	"internal/member":    {"os", "net", "syscall", "crypto/rand", "math/rand"},
	"internal/disk":      {module + "internal/session", module + "internal/network", module + "internal/member"},
	"internal/text":      {"net", "charm.land", module + "keymap"},
	"internal/session":   {"charm.land"},
	"internal/doc":       {"charm.land"},
	"internal/project":   {"charm.land"},
	"internal/room":      {"charm.land"},
	"internal/room/solo": {"github.com/libp2p", module + "internal/network", module + "internal/disk/store", module + "p2p", module + "internal/room"},
	"ui":                 {"github.com/libp2p", module + "internal/network", module + "internal/disk", module + "p2p", "os/exec", "github.com/atotto", module + "internal/terminal/shell"},
	"p2p":                {"charm.land", module + "internal/disk", module + "internal/doc", module + "crdt", module + "internal/session", module + "internal/project"},
	"internal/network":   {module + "crdt", module + "internal/session"},
}

func within(path string, roots []string) bool {
	return slices.ContainsFunc(roots, func(root string) bool { return path == root || strings.HasPrefix(path, root+"/") })
}

// placeOf returns the part that holds a package, and its layer: -1 if there is none.
func placeOf(pkg string) (part string, layer int) {
	layer = -1
	for i, parts := range layers {
		if slices.Contains(parts, pkg) {
			return pkg, i
		}
		for _, candidate := range parts {
			folder, whole := strings.CutSuffix(candidate, "/...")
			if whole && within(pkg, []string{folder}) && len(candidate) > len(part) {
				part, layer = candidate, i
			}
		}
	}
	return part, layer
}

func mayImport(pkg, imported string) bool {
	for folder, roots := range forbidden {
		if within(pkg, []string{folder}) && within(imported, roots) {
			return false
		}
	}
	target, ours := strings.CutPrefix(imported, module)
	if !ours {
		return true
	}
	part, layer := placeOf(pkg)
	targetPart, targetLayer := placeOf(target)
	return targetLayer >= 0 && (targetPart == part || targetLayer < layer)
}

// repositoryFiles lists the files with a suffix, as paths from the repository's root.
func repositoryFiles(t *testing.T, suffix string) (files []string) {
	err := filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && slices.Contains([]string{".git", "testdata", "node_modules", "dist", "build"}, entry.Name()) {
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
		if _, layer := placeOf(pkg); layer < 0 {
			t.Errorf("%s: give the package a place in layers", path)
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../"+path, nil, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if !mayImport(pkg, imported) {
				t.Errorf("%s may not import %s", path, imported)
			}
		}
	}
}

func TestImportRulesCoverNewPackages(t *testing.T) {
	for _, c := range []struct {
		pkg, imported string
		allowed       bool
	}{
		{"internal/text/new", module + "internal/text/glyph", true},
		{"internal/text/new", module + "editor", false},
		{"internal/disk/new", module + "internal/text/new", true},
		{"internal/disk/new", module + "internal/network/wire", false},
		{"internal/disk/new", module + "internal/session", false},
		{"internal/network/new", module + "p2p", false},
		{"internal/session", module + "internal/disk/store", false},
		{"internal/room/new", module + "p2p", true},
		{"internal/room/new", module + "ui", false},
		{"internal/doc", module + "internal/room", false},
		{"internal/room/solo", module + "p2p", false},
		{"ui/internal/new", module + "internal/disk/textfile", false},
		{"ui", module + "internal/room/solo", false},
		{"internal/cli", module + "internal/testkit/netlab", false},
		{"crdt", "os/exec", false},
	} {
		if got := mayImport(c.pkg, c.imported); got != c.allowed {
			t.Errorf("may %s import %s: %v", c.pkg, c.imported, got)
		}
	}
}
