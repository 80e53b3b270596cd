package room

import (
	"log/slog"
	"os"
	"slices"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

const fixture = "testdata/format2"

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func offline(t testing.TB, dataDir string) *Room {
	options := Options{DataDir: dataDir}
	options.Network.Room, options.Network.Log = "app", slog.New(slog.DiscardHandler)
	r, err := load(options, nil)
	must(t, err)
	return r
}

func openFixture(t testing.TB) *Room {
	dataDir := t.TempDir()
	must(t, os.CopyFS(dataDir, os.DirFS(fixture)))
	r := offline(t, dataDir)
	t.Cleanup(func() { must(t, r.Close()) })
	return r
}

func TestReadsAFolderOfFormat2(t *testing.T) {
	f := openFixture(t)
	must(t, f.store.Check())
	list, _ := f.List(t.Context())
	if want := []session.Entry{{Path: "dos.txt", Shared: true}, {Path: "lib/new.go", Shared: true}, {Path: "logo.png", Binary: true, Shared: true, Size: 2}}; !slices.Equal(list, want) {
		t.Errorf("it lists %v", list)
	}
	removed, err := f.Removed()
	if err != nil || len(removed) != 1 {
		t.Fatalf("removed: %v, %v", removed, err)
	}
	_, err = f.BringBack(removed[0].ID)
	must(t, err)
	for path, want := range map[string]string{"dos.txt": "a\nb\n", "lib/new.go": "// edited\npackage 世界\n", "gone.txt": "gone\n"} {
		if text, err := f.Text(path); text != want {
			t.Errorf("%s is %q, %v", path, text, err)
		}
	}
}

// Peers send only the bytes of an untouched text, so every build must make the same document of them.
func TestTheImportOfATextIsThatOfTheFixture(t *testing.T) {
	f := openFixture(t)
	_, file, _ := f.at("lib/new.go")
	stored, err := f.store.Log(textLog + suffixOf(file.ID)).Load(0)
	must(t, err)
	first, _, err := doc.Import("package 世界\n")
	must(t, err)
	doc := first.Fork(0)
	must(t, doc.Merge(stored.Diff(first.Version())))
	if doc.String() != stored.String() || !stored.Version().Contains(first.Version()) {
		t.Errorf("the import and the stored edits make %q", doc.String())
	}
}
