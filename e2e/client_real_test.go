//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/plugmodel"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// realEditor is Neovim or Emacs in a terminal, set up as `client --setup` says. F5 writes its State.
type realEditor[State any] struct {
	*termtest.Terminal
	t         *testing.T
	statePath string
}

// fetchedPlugin skips even in CI, since no plug-in is ours to fetch.
func fetchedPlugin(t *testing.T, find func() (string, error)) string {
	plugin, err := find()
	if err != nil {
		t.Skip(err)
	}
	t.Parallel()
	return plugin
}

// state returns once the editor has taken all the keys before.
func (e realEditor[State]) state() (state State) {
	e.t.Helper()
	_ = os.Remove(e.statePath)
	e.Press("f5")
	eventually(e.t, func() error {
		if err := json.Unmarshal([]byte(contentOf(e.statePath)), &state); err != nil {
			return fmt.Errorf("the editor does not answer\n%s", e.Screen().Framed())
		}
		return nil
	})
	return state
}

func (e realEditor[State]) wait(what string, done func(State) bool) {
	e.t.Helper()
	eventually(e.t, func() error {
		if state := e.state(); !done(state) {
			return fmt.Errorf("waiting for %s, the editor has %#v", what, state)
		}
		return nil
	})
}

// waitSaved waits until a file, with any line ends, holds what a modelled buffer shows.
func (e *outsideEditor) waitSaved(b *plugmodel.Buffer, path string) {
	e.device.t.Helper()
	eventually(e.device.t, func() error {
		e.Select(b, 0, 0)
		if text := strings.ReplaceAll(contentOf(path), "\r\n", "\n"); !b.Shows(text) {
			return fmt.Errorf("the file holds %s", mismatch(text, b.Text()))
		}
		return nil
	})
}
