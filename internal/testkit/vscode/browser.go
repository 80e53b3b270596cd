//go:build linux

package vscode

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
)

// browser talks Chromium's DevTools protocol over a pair of pipes, so it needs no port.
type browser struct {
	in      *os.File
	out     *os.File
	reader  *bufio.Reader
	lastID  int
	session string // of the page
}

type object = map[string]any

// connect gives cmd the pipes. Close its ExtraFiles once it has started.
func connect(cmd *exec.Cmd) (*browser, error) {
	theirIn, out, errOut := os.Pipe()
	in, theirOut, errIn := os.Pipe()
	cmd.ExtraFiles = []*os.File{theirIn, theirOut}
	return &browser{in: in, out: out, reader: bufio.NewReader(in)}, errors.Join(errOut, errIn)
}

// call waits for the answer, and decodes it into result unless that is nil.
func (b *browser) call(method string, params object, result any) error {
	b.lastID++
	request, err := json.Marshal(struct {
		ID      int    `json:"id"`
		Session string `json:"sessionId,omitempty"`
		Method  string `json:"method"`
		Params  object `json:"params"`
	}{b.lastID, b.session, method, params})
	if err != nil {
		return err
	}
	if _, err := b.out.Write(append(request, 0)); err != nil {
		return err
	}
	for {
		message, err := b.reader.ReadBytes(0)
		if err != nil {
			return fmt.Errorf("%s: %w", method, err)
		}
		var answer struct {
			ID            int
			Result, Error json.RawMessage
		}
		switch err := json.Unmarshal(message[:len(message)-1], &answer); {
		case err != nil:
			return err
		case answer.ID != b.lastID: // an event
		case answer.Error != nil:
			return fmt.Errorf("%s: %s", method, answer.Error)
		case result == nil:
			return nil
		default:
			return json.Unmarshal(answer.Result, result)
		}
	}
}

func (b *browser) open(url string) error {
	var page struct{ TargetID, SessionID string }
	if err := b.call("Target.createTarget", object{"url": url}, &page); err != nil {
		return err
	}
	if err := b.call("Target.attachToTarget", object{"targetId": page.TargetID, "flatten": true}, &page); err != nil {
		return err
	}
	b.session = page.SessionID
	return b.call("Emulation.setFocusEmulationEnabled", object{"enabled": true}, nil)
}

// evaluate returns the string that some JavaScript gives in the page.
func (b *browser) evaluate(script string) (string, error) {
	var answer struct{ Result struct{ Value string } }
	err := b.call("Runtime.evaluate", object{"expression": script}, &answer)
	return answer.Result.Value, err
}
