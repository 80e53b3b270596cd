//go:build unix

package termtest

import (
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func shell(t *testing.T, script string) *Terminal {
	return Start(t, exec.Command("sh", "-c", script), Options{})
}

func TestTypingResizingAndExitCode(t *testing.T) {
	tm := shell(t, `read word; echo "<マ$word>"; stty size; exit 3`)
	tm.Resize(50, 10)
	tm.Type("hi\n")
	s := tm.WaitText("<マhi>", "10 50")
	if x, y, _ := s.Find("hi>"); x != 3 || y != 1 {
		t.Errorf("found at %d,%d, want 3,1", x, y)
	}
	if !strings.Contains(s.SVG(), `<tspan x="27">hi&gt;</tspan>`) {
		t.Errorf("the picture lacks the word in its column:\n%s", s.SVG())
	}
	if code, left := tm.Wait(), tm.Unrestored(); code != 3 || left != nil {
		t.Errorf("exit code %d and unrestored %q, want 3 and nothing", code, left)
	}
}

func TestUnrestoredNamesWhatWasLeftOn(t *testing.T) {
	tm := shell(t, `stty raw; printf '\033[?1049h\033[?25l\033[?2004h'`)
	tm.Wait()
	want := []string{"line settings", "alternate screen", "hidden cursor", "bracketed paste"}
	if got := tm.Unrestored(); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestQueriesAreAnswered(t *testing.T) {
	shell(t, `stty raw -echo; printf '\033[6n'; head -c 6 | tr '\033' E`).WaitText("E[1;1R")
}

func TestHangUpReachesTheProgram(t *testing.T) {
	tm := shell(t, `echo ready; exec sleep 600`)
	tm.WaitText("ready")
	tm.HangUp()
	if code := tm.Wait(); code != 128+int(syscall.SIGHUP) {
		t.Errorf("exit code %d, want death by SIGHUP", code)
	}
}

func TestKeysAreEncodedAsXtermDoes(t *testing.T) {
	for key, want := range map[string]string{
		"a": "a", "+": "+", "ctrl+q": "\x11", "alt+f": "\x1bf", "ctrl+alt+h": "\x1b\b", "alt+backspace": "\x1b\x7f",
		"left": "\x1b[D", "ctrl+shift+left": "\x1b[1;6D", "ctrl+delete": "\x1b[3;5~", "f1": "\x1bOP",
	} {
		if got, ok := encodeKey(key); !ok || got != want {
			t.Errorf("%s is %q, want %q", key, got, want)
		}
	}
	for _, key := range []string{"ctrl+shift+z", "ctrl+1", "ctrl+enter", "nonsense"} {
		if got, ok := encodeKey(key); ok {
			t.Errorf("%s is %q, want a refusal", key, got)
		}
	}
}
