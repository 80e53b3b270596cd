package code

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.lsp.dev/protocol"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

const mostPlaces = 2000

// A view is one client's request, with the texts that the server had when it was sent.
type view struct {
	*Client
	server *server
	file   string
	texts  map[string]*text
	files  map[session.Session]string

	selected  protocol.Range // in file
	abilities protocol.ServerCapabilities
}

// A question makes a request's parameters, which are one of the protocol's types. It runs under the project's mu.
type question func(*view) any

func (v *view) position() protocol.TextDocumentPositionParams {
	return protocol.TextDocumentPositionParams{TextDocument: identify(v.file), Position: v.selected.Start}
}

// send brings the server up to date, and sends a request.
func (c *Client) send(at session.Spot, method string, q question) (*view, call, error) {
	c.refresh(at.Session)
	c.mu.Lock()
	defer c.mu.Unlock()
	v := &view{Client: c, file: c.files[at.Session], files: c.files, texts: map[string]*text{}}
	s := c.serverFor(v.file)
	switch {
	case c.isBarred():
		return nil, call{}, errNotAllowed
	case c.guest && (s == nil || s.phase != session.Running):
		return nil, call{}, errors.New("the host runs no language server for this file")
	case s == nil:
		return nil, call{}, errNoServer
	case s.phase == session.Starting:
		return nil, call{}, fmt.Errorf("%s is still starting", s.Name)
	case s.phase != session.Running && s.trouble != "":
		return nil, call{}, errors.New(s.trouble)
	case s.phase != session.Running:
		return nil, call{}, fmt.Errorf("%s has not been started", s.Name)
	case s.documents[v.file] == nil:
		return nil, call{}, fmt.Errorf("this file is too large for a language server: the limit is %d MiB", largestFile>>20)
	}
	for file, d := range s.documents {
		v.texts[file] = d.last()
	}
	if !v.texts[v.file].isOf(at.Session) {
		return nil, call{}, errors.New("another terminal has another text of this file open")
	}
	v.server, v.abilities, v.selected = s, s.abilities, v.texts[v.file].rangeOf(at)
	return v, s.call(method, q(v)), nil
}

// ask sends a request, and waits for its result.
func ask[R any](ctx context.Context, c *Client, at session.Spot, method string, q question) (result R, v *view, err error) {
	v, sent, err := c.send(at, method, q)
	if err == nil {
		result, err = answer[R](ctx, v, sent, c.patience)
	}
	return result, v, err
}

func answer[R any](ctx context.Context, v *view, sent call, patience time.Duration) (R, error) {
	result, err := await[R](ctx, sent, patience)
	if late := errors.Is(err, errLate); late || err == nil {
		v.change(func() { v.server.noteLate(err) })
	}
	if v.isBarred() { // since the question was put
		return *new(R), errNotAllowed
	}
	return result, v.failure(err)
}

// failure starts an error with the server's name.
func (v *view) failure(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s %w", v.server.Name, err)
}

// draft returns a file as the server had it, and a nil text if it cannot be read or may not be shown.
func (v *view) draft(file string) (session.Draft, *text) {
	if file == "" || !v.maySee(file) {
		return session.Draft{}, nil
	}
	if v.texts[file] == nil {
		v.texts[file] = v.peek(file)
	}
	t := v.texts[file]
	if t == nil || v.guest && (t.lone != nil || t.doc == nil && v.room == nil) {
		return session.Draft{}, nil
	}
	d := session.Draft{Path: v.pathOf(file), Text: t.content}
	if !v.guest {
		d.File = file
	}
	if t.doc != nil {
		d.Copy = t.copy
	}
	for open, name := range v.files {
		if name == file {
			d.Session = open
		}
	}
	return d, t
}

// place takes "" for a label that is the line's text.
func (v *view) place(file string, at protocol.Position, label string) (session.Place, bool) {
	d, t := v.draft(file)
	if t == nil {
		return session.Place{}, false
	}
	line := int(min(int64(at.Line), int64(len(t.lines())-1)))
	if label == "" {
		label = oneLine(t.line(line))
	}
	return session.Place{Draft: d, Pos: t.find(at).pos, Line: line, Label: label}, true
}

var errOutsideRoom = errors.New("that is outside the room")

func (v *view) places(locations []protocol.Location) (places []session.Place, err error) {
	for _, l := range locations[:min(len(locations), mostPlaces)] {
		if place, ok := v.place(fileOf(l.URI), l.Range.Start, ""); ok {
			places = append(places, place)
		}
	}
	switch {
	case len(places) > 0 || len(locations) == 0:
		return places, nil
	case v.guest:
		return nil, errOutsideRoom
	}
	return nil, v.failure(fmt.Errorf("points at what is no text file: %s", oneLine(string(locations[0].URI))))
}
