package room

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// This file has everything that one room says to another. docs/protocol.md describes it.

// The channels, and what each carries. The first three names are short, since they travel with every key or save.
const (
	editsChannel    = "e"        // editMessage
	pushesChannel   = "p"        // pushMessage
	placeChannel    = "c"        // placeMessage
	editorsChannel  = "editors"  // []editorMessage
	entriesChannel  = "entries"  // entriesMessage
	standingChannel = "standing" // project.Standing
)

type editMessage struct {
	_     struct{}  `cbor:",toarray"`
	Sum   uint32    // of the lineages that it was made in
	News  *editNews // nil for most keys
	Doc   docID
	Delta []byte
}

type editNews struct {
	_       struct{} `cbor:",toarray"`
	Lineage []byte   // that of a room's one text, while it is news
	Follows []doc.ID // edits that the keys wait for
}

type pushMessage struct {
	_       struct{} `cbor:",toarray"`
	Room    uint64   // its lineage
	Lineage []byte   // that of a room's one text
	Doc     docID
	On      uint64
	Parts   [2][]byte
}

// docID is a file's ID without its leading zeros, of which that of a room's one text is nearly all made.
type docID []byte

func shortID(id manifest.ID) docID { return bytes.TrimLeft(id[:], "\x00") }

// full is zero if the ID is too long.
func (short docID) full() (id manifest.ID) {
	if len(short) <= len(id) {
		copy(id[len(id)-len(short):], short)
	}
	return id
}

type entriesMessage struct {
	Lineage uint64
	Entries []byte // as the manifest encodes them
}

type placeMessage struct {
	_       struct{} `cbor:",toarray"`
	Doc     docID
	Anchors [][]byte // a head and a tail for each cursor; the tail is empty if nothing is selected
}

type editorMessage struct {
	_     struct{} `cbor:",toarray"`
	ID    uint32
	Name  string
	Place placeMessage

	Guest, Viewer bool
}

// A service is the name under which a request of type Q gets an answer of type A.
type service[Q, A any] string

const (
	// askCompare takes a summary of each set of sums, or none, and gives a listing of each where they differ.
	askCompare  service[[2][]byte, [2][]byte]          = "compare"
	askDescribe service[describeRequest, descriptions] = "describe"
	askWhole    service[fileIDs, []wholeFile]          = "whole"  // for as many of the first files as make up a piece
	askChunks   service[[]chunksRequest, [][]byte]     = "chunks" // of each file, packed with gaps; nil if it is lacking
	askEdits    service[[]editsRequest, []editsAnswer] = "edits"  // for as many of the first texts as make up a piece
	askOffer    service[struct{}, offerAnswer]         = "offer"
	askTimes    service[fileIDs, []int64]              = "times" // of the last change on that disk, in Unix nanoseconds
)

// request names the lineage of the room that is asked, and the asker's.
type request[Q any] struct {
	Asked, Asker uint64
	Body         Q
}

func (r request[Q]) Check() error {
	var ids fileIDs
	switch body := any(r.Body).(type) {
	case fileIDs:
		ids = body
	case describeRequest:
		ids = body.IDs
	}
	if len(ids) > describeBatch {
		return errors.New("too many IDs")
	}
	return nil
}

type fileIDs []manifest.ID

type describeRequest struct {
	IDs   fileIDs
	Tries uint8 // how often their sketches have been too small
}

type descriptions struct {
	Entries []byte // as the manifest encodes them
	Texts   []description
}

// description is a project.Description with a sketch of its version.
type description struct {
	_          struct{} `cbor:",toarray"`
	ID         manifest.ID
	Sketch     []byte
	Text, Seed manifest.Hash
}

// wholeFile is zero for a file that is lacking.
type wholeFile struct {
	_      struct{} `cbor:",toarray"`
	Edited bool
	// Packed is only the outline of a large binary. Of an edited text it is as editsAnswer's Spelling.
	Packed []byte
	// Document is an edited text as one delta. If it is too large for that, ask for its edits.
	Document []byte
	Lineages [][]byte
}

type chunksRequest struct {
	ID    manifest.ID
	Lacks []bool // by place in the file's outline
}

type editsRequest struct {
	ID      manifest.ID
	First   bool // the asker has none of the text
	Note    []byte
	Lineage []byte // the text's
}

// editsAnswer has no Parts for a text that is lacking.
type editsAnswer struct {
	Lineage  []byte // the text's
	Spelling []byte // the file's bytes, packed, unless they are plain UTF-8 or the asker has the text
	Parts    [][]byte
}

type offerAnswer struct {
	ID    uint64
	Texts []offeredText
}

type offeredText struct {
	ID   manifest.ID
	Text string
}

func malformed(what string) error { return fmt.Errorf("%w: %s", wire.ErrMalformed, what) }

const (
	pieceBytes = 1 << 20
	// A delta on the topic has at most maxTopicDelta bytes, and holds at most topicPieces of topicPieceBytes once expanded.
	maxTopicDelta   = 32 << 10
	topicPieces     = 2
	topicPieceBytes = 256 << 10
)

// encodeSmall joins edits for the topic, or returns nil if they are too large for it.
func encodeSmall(edits []crdt.Delta) []byte {
	d := edits[0]
	if len(edits) > 1 {
		d = crdt.Join(edits...)
	}
	// Splitting is far cheaper than compressing a large paste in vain.
	if len(d.Split(topicPieceBytes)) > topicPieces {
		return nil
	}
	data, err := d.MarshalBinary()
	if err != nil || len(data) > maxTopicDelta {
		return nil
	}
	if _, err := decodeSmall(data); err != nil { // very many deleted IDs fit in few bytes, and would be dropped
		return nil
	}
	return data
}

// decodeSmall refuses, before it is expanded, a delta that holds more than the topic may carry.
func decodeSmall(data []byte) (crdt.Delta, error) {
	return crdt.NewPieceDecoder(crdt.Version{}, crdt.Version{}, topicPieces*topicPieceBytes).Decode(data)
}
