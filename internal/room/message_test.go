package room

import (
	"context"
	"errors"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/traces"
)

func TestAnEditThatExpandsPastTheTopicsLimitIsNeitherSentNorTaken(t *testing.T) {
	dense := traces.Thinned(30_000).Diff(crdt.Version{})
	data, err := dense.MarshalBinary()
	must(t, err)
	if _, err := decodeSmall(data); !errors.Is(err, crdt.ErrLimit) || len(data) > 300 {
		t.Errorf("%d bytes gave %v", len(data), err)
	}
	if encodeSmall([]crdt.Delta{dense}) != nil {
		t.Error("an edit that every peer would drop goes on the topic")
	}
}

func requestTo[Q, A any](r *Room, _ service[Q, A], body Q) []byte {
	lineage := r.peers.mine().Lineage
	return wire.Marshal(request[Q]{lineage, lineage, body})
}

func answerOf[Q, A any](r *Room, s service[Q, A], body Q) ([]byte, error) {
	return r.channels().Answer(context.Background(), channel.Peer{}, wire.Request{Service: string(s), Body: requestTo(r, s, body)})
}

func TestAnswersKeepTheirForm(t *testing.T) {
	f := openFixture(t)
	dos, _, _ := f.at("dos.txt")
	edited, _, _ := f.at("lib/new.go")
	removed, _ := f.store.StatesAt("gone.txt")
	answer, err := answerOf(f, askWhole, fileIDs{removed[0].File, dos.ID})
	must(t, err)
	if want := "\x82\x84\xf4\xf6\xf6\xf6\x84\xf4" + string(wire.Marshal(store.Pack([]byte("a\r\nb\r\n")))) + "\xf6\xf6"; string(answer) != want {
		t.Errorf("the answer is %q, want %q", answer, want)
	}
	text, err := f.textOf(edited.ID)
	must(t, err)
	if arrival, fits := f.arrivalOf(edited.ID, f.wholeDocument(edited.ID)); !fits || arrival.Content.Text != project.HashOf([]byte(text)) {
		t.Errorf("an edited text does not arrive whole: %+v", arrival)
	}
	if _, err := answerOf(f, askEdits, []editsRequest{{ID: removed[0].File}}); !errors.Is(err, project.ErrNoFile) {
		t.Errorf("asking for a removed text: %v", err)
	}
	if _, err := answerOf(f, askDescribe, describeRequest{IDs: make(fileIDs, describeBatch+1)}); !errors.Is(err, wire.ErrMalformed) {
		t.Errorf("asking about too many files: %v", err)
	}
}

// FuzzAnswer gives its input to every channel, as a viewer's, and reads it as every answer.
func FuzzAnswer(z *testing.F) {
	f := openFixture(z)
	edited, _, _ := f.at("lib/new.go")
	summary := new(manifest.Sums).Summary()
	z.Add(requestTo(f, askCompare, [2][]byte{summary, summary}))
	z.Add(requestTo(f, askDescribe, describeRequest{IDs: fileIDs{edited.ID}}))
	z.Add(requestTo(f, askEdits, []editsRequest{{ID: edited.ID, Note: []byte("{}")}}))
	z.Add(f.peers.encodeStanding())
	z.Add(wire.Marshal([]editorMessage{{Name: "ed", Place: place{edited.ID, make([]session.Cursor, 2)}.message(maxEditorBytes)}}))
	before, channels := f.peers.mine(), f.channels()
	z.Fuzz(func(t *testing.T, data []byte) {
		_, _ = project.DecodeFile(edited.ID, data)
		_, _ = wire.Unmarshal[descriptions](data)
		_, _ = wire.Unmarshal[[]editsAnswer](data)
		_, _ = f.arrivalOf(edited.ID, wholeFile{Document: data, Lineages: [][]byte{data}})
		_, _ = wire.Unmarshal[editMessage](data)
		_, _ = wire.Unmarshal[pushMessage](data)
		for _, c := range channels.Services {
			_, _ = c.Answer(t.Context(), channel.Peer{}, data)
		}
		for _, c := range channels.States {
			c.Hear(channel.Peer{Viewer: true}, data)
		}
		if after := f.peers.mine(); after != before {
			t.Fatalf("a request changed the folder from %v to %v", before, after)
		}
	})
}
