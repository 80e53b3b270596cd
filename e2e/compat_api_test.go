//go:build unix

package e2e

import (
	"go/types"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

var publicPackages = []string{"crdt", "editor", "keymap", "p2p", "ui"}

// loadAPI type-checks packages of the module in dir, and returns them by path.
func loadAPI(t *testing.T, dir string, names ...string) map[string]*types.Package {
	t.Helper()
	var patterns []string
	for _, name := range names {
		patterns = append(patterns, "./"+name)
	}
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes, Dir: dir}, patterns...)
	if err != nil || packages.PrintErrors(loaded) > 0 || len(loaded) != len(names) {
		t.Fatalf("loading %q in %s: %v", names, dir, err)
	}
	api := map[string]*types.Package{}
	for _, pkg := range loaded {
		api[strings.TrimPrefix(pkg.PkgPath, module)] = pkg.Types
	}
	return api
}

// breaks lists the changes that could stop a user's program from compiling.
func breaks(old, new *types.Package) (messages []string) {
	adoptInternalTypes(old, old)
	adoptInternalTypes(new, new)
	for _, change := range apidiff.Changes(old, new).Changes {
		if !change.Compatible {
			messages = append(messages, change.Message)
		}
	}
	return messages
}

// adoptInternalTypes makes the internal types that public exposes its own, unexported ones. apidiff
// compares another package's types by name alone: it would object to an internal package's move,
// which no user can notice, and miss a field that its type has lost.
func adoptInternalTypes(public, from *types.Package) {
	for _, pkg := range from.Imports() {
		if !strings.HasPrefix(pkg.Path(), module) || !strings.Contains(pkg.Path(), "/internal/") {
			continue
		}
		adoptInternalTypes(public, pkg)
		for _, name := range pkg.Scope().Names() {
			if object, ok := pkg.Scope().Lookup(name).(*types.TypeName); ok && !object.IsAlias() {
				*object = *types.NewTypeName(object.Pos(), public, pkg.Name()+"."+name, object.Type())
			}
		}
	}
}

func TestTheReleasedAPIStillCompiles(t *testing.T) {
	t.Parallel()
	old := loadAPI(t, needReleased(t, releasedSource), publicPackages...)
	now := loadAPI(t, "..", publicPackages...)
	for _, name := range publicPackages {
		for _, message := range breaks(old[name], now[name]) {
			// No other module could make the Session that the release's ui.Run takes: its Status had no public name.
			if unusable := name == "ui" && strings.Contains(message, "session."); !unusable {
				t.Errorf("%s: %s", name, message)
			}
		}
	}
}

func TestTheAPICheckSeesBreaks(t *testing.T) {
	t.Parallel()
	const (
		public = `package crdt; import "` + module + `internal/old"
			type Doc struct{ Text string }; type Reader interface{ Read() }; func New(o old.Options) {}; const Max = 1`
		hidden = `package old; type Options struct{ Size int }`
	)
	api := func(t *testing.T, change *strings.Replacer) *types.Package {
		d := newDevice(t, "module")
		d.write("go.mod", "module "+strings.TrimSuffix(module, "/"))
		d.write("crdt/api.go", change.Replace(public))
		d.write(change.Replace("internal/old")+"/api.go", change.Replace(hidden))
		return loadAPI(t, d.home, "crdt")["crdt"]
	}
	for _, c := range []struct{ from, to, want string }{
		{"Max = 1", "Max, Min = 1, 0", ""},
		{"old", "moved", ""},
		{"func New", "func Open", "New: removed"},
		{"Text string", "Text string; lines []int", "old is comparable, new is not"},
		{"Read()", "Read(); Close()", "Reader.Close: added"},
		{"Size int", "Length int", "Size: removed"},
	} {
		t.Run(c.to, func(t *testing.T) {
			t.Parallel()
			got := strings.Join(breaks(api(t, strings.NewReplacer()), api(t, strings.NewReplacer(c.from, c.to))), "; ")
			if !strings.Contains(got, c.want) || c.want == "" && got != "" {
				t.Errorf("found %q, want %q", got, c.want)
			}
		})
	}
}
