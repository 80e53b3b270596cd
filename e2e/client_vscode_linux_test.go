package e2e

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/testkit/plugmodel"
	"github.com/esbt-edit/esbt-edit/internal/testkit/vscode"
)

// codeSession is a real VS Code and a modelled peer in one file.
type codeSession struct {
	*vscode.Editor
	ada    *device
	peer   *outsideEditor
	theirs *plugmodel.Buffer
}

func newCodeSession(t *testing.T, start string) codeSession {
	plugin, err := vscode.Plugin()
	if err != nil {
		t.Skip(err)
	}
	ada := newDevice(t, "ada")
	ada.write("app/a.txt", start)
	ada.serveApp()
	peer := ada.outsideEditor("nvim", "app")
	peer.Neovim = false
	theirs := peer.Open(peer.uri("app/a.txt"), "")
	setup := ada.mustRun("client", "--setup", "vscode")
	code := vscode.Start(t, vscode.Options{Plugin: plugin, Setup: setup, Folder: ada.path("app"), File: "a.txt", Env: ada.environ()})
	peer.Until("VS Code's cursor", func() bool {
		code.Press("Ctrl+End", "Ctrl+Home")
		return peer.Cursors["ada (VS Code)"].URI != ""
	})
	return codeSession{code, ada, peer, theirs}
}

// settle types a mark, and waits until the buffer, the peer and the disk agree on a text
// with that mark, or else until the user has been told that the file is no longer shared.
func (s codeSession) settle(mark string) (equal bool) {
	s.ada.t.Helper()
	var typed time.Time
	eventually(s.ada.t, func() error {
		if time.Since(typed) > 5*time.Second { // VS Code shows no pop-up that comes in a burst of others
			s.Type(mark)
			typed = time.Now()
		}
		s.peer.Select(s.theirs, 0, 0)
		buffer, disk := s.State().Text, contentOf(s.ada.path("app/a.txt"))
		equal = s.theirs.Shows(strings.ReplaceAll(disk, "\r\n", "\n")) && strings.Contains(disk, mark) && slices.Contains([]string{disk, disk + "\n", disk + "\r\n"}, buffer)
		if !equal && !strings.Contains(s.Notices(), "a.txt is no longer shared") {
			return fmt.Errorf("VS Code has %q,\nthe peer    %q,\nthe disk    %q\n%s", buffer, s.theirs.Text(), disk, s.Notices())
		}
		return nil
	})
	return equal
}

func TestRealVSCodeWithRandomCrossingEdits(t *testing.T) {
	texts := []string{"a", "b", "word ", "😀", "é世"}
	keys := []string{
		"Enter", "Tab", "Backspace", "Backspace", "Delete", "Home", "End", "Up", "Down", "Left", "Shift+Left", "Shift+Down", "Ctrl+Home", "Ctrl+End", "Ctrl+Backspace",
		"Ctrl+Z", "Ctrl+Y", "Ctrl+Shift+K", "Alt+Up", "Alt+Down", "Ctrl+Shift+Down", "Ctrl+D", "Escape", "Ctrl+S",
	}
	for seed := range *editorSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			s := newCodeSession(t, []string{"one 😀\ntwo\n", "one\r\ntwo\r\n", "no final newline"}[seed%3])
			random := rand.New(rand.NewPCG(uint64(seed), 0))
			for round := range 12 {
				for range 25 {
					s.State() // no person types faster than extensions hear of it
					switch random.IntN(4) {
					case 0:
						s.Type(texts[random.IntN(len(texts))])
					case 1:
						s.Press(keys[random.IntN(len(keys))])
					default:
						s.peer.Call(protocol.MethodEdit, s.theirs.RandomChange(random))
					}
				}
				if !s.settle(string(rune('A' + round))) {
					t.Logf("the user was told in round %d", round)
					return
				}
			}
		})
	}
}

func TestRealVSCodeTypesWhileSedRuns(t *testing.T) {
	s := newCodeSession(t, "\n\nend\n")
	for i := range 30 {
		s.Type("x")
		s.ada.script(fmt.Sprintf(`sed -i '/^end/i line %d' app/a.txt`, i))
		s.Type("y")
		s.State()
	}
	if !s.settle("!") {
		t.Log("the user was told")
	}
	s.peer.Until("each of sed's lines once", func() bool {
		for i := range 30 {
			if strings.Count(s.theirs.Text(), fmt.Sprintf("line %d\n", i)) != 1 {
				return false
			}
		}
		return true
	})
}
