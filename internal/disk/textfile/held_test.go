//go:build unix

package textfile

import (
	"os"
	"path/filepath"
	"testing"
)

func TestHeldCatchesAWriteToTheReplacedFile(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(t.TempDir(), "f")
	check(os.WriteFile(path, []byte("old\n"), 0o600))
	appender, err := os.OpenFile(path, os.O_APPEND|os.O_WRONLY, 0)
	check(err)
	early, late := Hold(path), Hold(path)
	check(Write(path, []byte("new\n"), nil))
	if got := early.Release([]byte("old\n"), ""); got != nil {
		t.Errorf("an untouched file gave %q", got.Text)
	}
	_, err = appender.WriteString("late\n")
	check(err)
	check(appender.Close())
	if got := late.Release([]byte("old\n"), ""); got == nil || got.Text != "old\nlate\n" {
		t.Errorf("got %+v, want the late line", got)
	}
}
