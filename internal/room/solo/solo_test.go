package solo

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func put(t *testing.T, path, raw string) {
	t.Helper()
	must(t, os.WriteFile(path, []byte(raw), 0o644))
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); string(got) != want || err != nil {
		t.Errorf("%s holds %q (%v), want %q", filepath.Base(path), got, err, want)
	}
}

func openFile(t *testing.T, raw string) *Session {
	t.Helper()
	return openEncoded(t, raw, "")
}

func openEncoded(t *testing.T, raw, encoding string) *Session {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f.txt")
	put(t, path, raw)
	s, err := Open(path, encoding, t.TempDir(), false)
	must(t, err)
	return s
}

func replace(t *testing.T, s *Session, pos, n int, text string) {
	t.Helper()
	s.Edit(func(doc *crdt.Doc) { must(t, errors.Join(doc.Delete(pos, n), doc.Insert(pos, text))) })
}

func wantUnsaved(t *testing.T, s *Session, want bool) {
	t.Helper()
	if got := s.Status().Unsaved; got != want {
		t.Errorf("Unsaved is %v", got)
	}
}

func TestNothingIsWrittenUntilSave(t *testing.T) {
	s := openFile(t, "1\r\n2")
	wantUnsaved(t, s, false)
	replace(t, s, 3, 0, "3")
	wantUnsaved(t, s, true)
	wantContent(t, s.path, "1\r\n2")
	must(t, s.Save(false))
	wantUnsaved(t, s, false)
	wantContent(t, s.path, "1\r\n23")
	if len(s.Changed()) != 1 {
		t.Error("the save was not signalled")
	}
}

func TestEditingBackToTheSavedTextIsNotUnsaved(t *testing.T) {
	s := openFile(t, strings.Repeat("é", 100_000))
	replace(t, s, 99_999, 1, "è")
	wantUnsaved(t, s, true)
	replace(t, s, 99_999, 1, "é")
	wantUnsaved(t, s, false)
}

func TestANewFileIsCreatedBySave(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new.txt")
	s, err := Open(path, "latin1", "", false)
	must(t, err)
	if _, err := os.Stat(path); err == nil {
		t.Error("opening created the file")
	}
	replace(t, s, 0, 0, "é")
	must(t, s.Save(false))
	wantContent(t, path, "\xe9")
	if _, err := Open(filepath.Join(path+"s", "f"), "", "", false); err == nil || !strings.Contains(err.Error(), "does not exist") {
		t.Errorf("a missing folder gave %v", err)
	}
}

func TestSaveWarnsBeforeOverwritingAnothersText(t *testing.T) {
	for name, theirs := range map[string]string{"of the same size": "OLD", "emptied": "", "binary": "\x00\x01"} {
		t.Run(name, func(t *testing.T) {
			s := openFile(t, "old")
			replace(t, s, 0, 3, "mine")
			put(t, s.path, theirs)
			if err := s.Save(false); !errors.Is(err, session.ErrChangedOnDisk) {
				t.Errorf("got %v", err)
			}
			wantContent(t, s.path, theirs)
			wantUnsaved(t, s, true)
			must(t, errors.Join(s.Save(true), s.Save(false)))
			wantContent(t, s.path, "mine")
		})
	}
}

func TestSaveDoesNotWarnWhenNothingWouldBeLost(t *testing.T) {
	for name, change := range map[string]func(string) error{
		"touched": func(path string) error { return os.Chtimes(path, time.Time{}, time.Now().Add(time.Hour)) },
		"removed": os.Remove,
	} {
		t.Run(name, func(t *testing.T) {
			s := openFile(t, "old")
			replace(t, s, 0, 3, "mine")
			must(t, errors.Join(change(s.path), s.Save(false)))
			wantContent(t, s.path, "mine")
		})
	}
}

func TestConvertingTheFileIsAWayOut(t *testing.T) {
	s := openEncoded(t, "caf\xe9", "cp1252")
	replace(t, s, 4, 0, "😀")
	if err := s.Save(false); err == nil || !strings.Contains(err.Error(), "convert the file to UTF-8") {
		t.Errorf("got %v", err)
	}
	wantContent(t, s.path, "caf\xe9")
	put(t, s.path, "café")
	must(t, s.Save(false))
	wantContent(t, s.path, "café😀")
	if label := s.Status().Encoding; label != "" {
		t.Errorf("the encoding is still %q", label)
	}
}

func TestReadOnlyNeverSaves(t *testing.T) {
	path := openFile(t, "old").path
	s, err := Open(path, "", "", true)
	must(t, err)
	replace(t, s, 0, 3, "new")
	if s.Save(true) == nil || !s.Status().ReadOnly {
		t.Error("it is not read-only")
	}
	wantContent(t, path, "old")
}

func TestRescue(t *testing.T) {
	s := openEncoded(t, "caf\xe9\r\n", "cp1252")
	rescue := func(want, content string) {
		t.Helper()
		if got, err := s.Rescue(); got != want || err != nil {
			t.Fatalf("rescued to %q (%v), want %q", got, err, want)
		} else if want != "" {
			wantContent(t, got, content)
		}
	}
	rescue("", "")
	replace(t, s, 4, 0, "!")
	rescue(s.path+".rescue", "caf\xe9!\r\n")
	replace(t, s, 4, 0, "😀")
	rescue(s.path+".rescue-2", "café😀!\n")
	wantContent(t, s.path, "caf\xe9\r\n")

	again, err := Open(s.path, "cp1252", s.dataDir, false)
	must(t, err)
	if notices := again.Status().Notices; len(notices) != 1 || !strings.HasSuffix(notices[0], "f.txt.rescue-2") {
		t.Errorf("the next start says %q", notices)
	}

	must(t, os.RemoveAll(filepath.Dir(s.path)))
	if !strings.HasPrefix(s.shelter(), s.dataDir) {
		t.Errorf("the shelter is %s", s.shelter())
	}
	rescue(s.shelter()+".rescue", "café😀!\n")
}

func TestASaveMakesTheRemovedFolderAgainAsPrivateAsItWas(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a", "b")
	must(t, os.MkdirAll(dir, 0o700))
	before, err := os.Stat(dir)
	must(t, err)
	put(t, filepath.Join(dir, "f"), "text")
	s, err := Open(filepath.Join(dir, "f"), "", t.TempDir(), false)
	must(t, err)
	defer func() { must(t, s.Close()) }()
	must(t, os.RemoveAll(filepath.Dir(dir)))
	must(t, s.Save(false))
	wantContent(t, s.path, "text")
	if after, err := os.Stat(dir); err != nil || after.Mode() != before.Mode() {
		t.Errorf("the folder is now %v: %v", after, err)
	}
}
