package solo

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// inFolder runs the test in an empty folder that has a.txt and b.txt.
func inFolder(t *testing.T) *Files {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("a.txt", []byte("a"), 0o644), os.WriteFile("b.txt", []byte("b"), 0o644)); err != nil {
		t.Fatal(err)
	}
	files := &Files{DataDir: t.TempDir()}
	t.Cleanup(func() { _ = files.Close() })
	return files
}

func (f *Files) mustOpen(t *testing.T, path string) *Session {
	t.Helper()
	s, err := f.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestAFileIsOpenOnceByWhateverName(t *testing.T) {
	files := inFolder(t)
	if err := os.Link("a.txt", "link.txt"); err != nil {
		t.Fatal(err)
	}
	a, fresh := files.mustOpen(t, "a.txt"), files.mustOpen(t, "new.txt")
	for path, want := range map[string]*Session{"./a.txt": a, "link.txt": a, "./new.txt": fresh} {
		if files.mustOpen(t, path) != want {
			t.Errorf("%s was opened again", path)
		}
	}
	if files.mustOpen(t, "b.txt") == a || files.mustOpen(t, "other.txt") == fresh {
		t.Error("two files share a session")
	}
	_ = a.Close()
	if files.mustOpen(t, "a.txt") == a {
		t.Error("a closed session came back")
	}
}

func TestSaveAsReplacesAFileOnlyWhenTold(t *testing.T) {
	s := inFolder(t).mustOpen(t, "a.txt")
	for _, c := range []struct {
		path      string
		overwrite bool
		err       error
		b, file   string
	}{
		{"./a.txt", false, nil, "b", "a.txt"},
		{"b.txt", false, session.ErrExists, "b", "a.txt"},
		{"b.txt", true, nil, "a", "b.txt"},
	} {
		err := s.SaveAs(c.path, c.overwrite)
		if b, _ := os.ReadFile("b.txt"); !errors.Is(err, c.err) || string(b) != c.b || s.Status().File != c.file {
			t.Errorf("%+v: got %v; b.txt holds %q, and the session is %s", c, err, b, s.Status().File)
		}
	}
	for path, want := range map[string]string{".": "is a folder", "missing/c.txt": "does not exist"} {
		if err := s.SaveAs(path, false); err == nil || !strings.Contains(err.Error(), want) || s.Status().File != "b.txt" {
			t.Errorf("%s: got %v, and the session is %s", path, err, s.Status().File)
		}
	}
}

func TestPipedTextIsUnsavedUntilItHasAFile(t *testing.T) {
	s, err := inFolder(t).OpenStream(strings.NewReader("piped"))
	if err != nil {
		t.Fatal(err)
	}
	if err := s.Save(false); !errors.Is(err, session.ErrUnnamed) || !s.Status().Unsaved {
		t.Errorf("saving gave %v and %+v", err, s.Status())
	}
	if err := s.SaveAs("c.txt", false); err != nil || s.Status().Unsaved {
		t.Errorf("saving as gave %v and %+v", err, s.Status())
	}
}
