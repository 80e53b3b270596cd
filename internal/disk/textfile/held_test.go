//go:build unix

package textfile

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/text/rope"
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
	held := Hold(path)
	check(Write(path, []byte("new\n"), func() bool { return held.Link(0) == nil }))
	if got, err := held.Changed(rope.Text{"old\n"}, ""); got != nil || err != nil || !held.Replaced() {
		t.Errorf("an untouched file gave %+v, %v", got, err)
	}
	if runtime.GOOS == "linux" && held.Writers() != SomeWriters {
		t.Error("the appender went unnoticed")
	}
	held.Close()

	_, err = appender.WriteString("late\n")
	check(err)
	check(appender.Close())
	held = HoldLinked(path, 1)[0]
	defer held.Close()
	if got, _ := held.Changed(nil, ""); got == nil || got.Text != "old\nlate\n" || held.Writers() == SomeWriters {
		t.Errorf("got %+v, want the late line and no writer", got)
	}
	held.Unlink()
	if HoldLinked(path, 1)[0] != nil {
		t.Error("the hidden name stayed")
	}
}
