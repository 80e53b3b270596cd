package room

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/docnet"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// What one folder asks of another. docs/protocol.md describes each.
const (
	askCompare  = 'C'
	askDescribe = 'D'
	askWhole    = 'W'
	askEdits    = 'E'
	askOffer    = 'O'
	askTimes    = 'T'
)

// How a file stands in the answer to askWhole.
const (
	sentWhole  = 'w'
	sentEdited = 'e' // ask for its edits
	sentLacks  = 'l'
)

const pieceBytes = 1 << 20

// A message is fields, each with its length before it as an unsigned varint.
type message [][]byte

func (m message) encode() (data []byte) {
	size := 0
	for _, field := range m {
		size += len(field) + binary.MaxVarintLen32
	}
	data = make([]byte, 0, size)
	for _, field := range m {
		data = append(binary.AppendUvarint(data, uint64(len(field))), field...)
	}
	return data
}

func malformed(what string) error { return fmt.Errorf("%w: %s", docnet.ErrMalformed, what) }

// decodeMessage wants at least so many fields.
func decodeMessage(data []byte, fields int) (m message, err error) {
	const mostFields = 1 << 16
	for len(data) > 0 {
		length, size := binary.Uvarint(data)
		if size <= 0 || length > uint64(len(data)-size) || len(m) == mostFields {
			return nil, malformed("a folder's message")
		}
		m, data = append(m, data[size:][:length:length]), data[size:][length:]
	}
	if len(m) < fields {
		return nil, malformed("a folder's message is too short")
	}
	return m, nil
}

// A request's first field is its kind, the lineage of the folder that is asked, and the asker's.
const headBytes = 1 + 8 + 8

func requestHead(kind byte, asked, asker uint64) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64([]byte{kind}, asked), asker)
}

// ask returns the answer's fields, of which there are at least so many.
func (l *folderLink) ask(ctx context.Context, kind byte, lineage uint64, request message, fields int) (message, error) {
	head := requestHead(kind, lineage, l.folder.shown.Load().standing.Lineage)
	var pieces [][]byte
	size := 0
	err := l.peer.Ask(ctx, append(message{head}, request...).encode(), func(piece []byte) error {
		if pieces, size = append(pieces, piece), size+len(piece); size > wire.MaxCatchUp {
			return malformed("an answer is too long")
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return decodeMessage(slices.Concat(pieces...), fields)
}

func encodeIDs(ids []manifest.ID) (data []byte) {
	for _, id := range ids {
		data = append(data, id[:]...)
	}
	return data
}

func decodeIDs(data []byte) (ids []manifest.ID, err error) {
	if len(data)%len(manifest.ID{}) != 0 || len(data) > describeBatch*len(manifest.ID{}) {
		return nil, malformed("a list of IDs")
	}
	for id := range slices.Chunk(data, len(manifest.ID{})) {
		ids = append(ids, manifest.ID(id))
	}
	return ids, nil
}

func encodeVersion(v crdt.Version) []byte {
	data, _ := v.MarshalBinary() // it cannot fail
	return data
}

func decodeVersion(data []byte) (v crdt.Version, err error) {
	if v.UnmarshalBinary(data) != nil {
		return v, malformed("a version")
	}
	return v, nil
}

// decodePieces returns what the holder of theirs sent in answer to mine.
func decodePieces(encoded message, mine, theirs crdt.Version) (_ crdt.Delta, err error) {
	decoder, pieces := crdt.NewPieceDecoder(mine, theirs, pieceBytes), make([]crdt.Delta, len(encoded))
	for i, data := range encoded {
		if pieces[i], err = decoder.Decode(data); err != nil {
			return crdt.Delta{}, errors.Join(docnet.ErrMalformed, err)
		}
	}
	return crdt.Join(pieces...), nil
}

func encodeDescription(d project.Description) []byte {
	return slices.Concat(d.ID[:], d.Text[:], d.Seed[:], encodeVersion(d.Version))
}

func decodeDescription(data []byte) (d project.Description, err error) {
	if len(data) < len(d.ID)+len(d.Text)+len(d.Seed) {
		return d, malformed("a text's description")
	}
	for _, part := range [...][]byte{d.ID[:], d.Text[:], d.Seed[:]} {
		data = data[copy(part, data):]
	}
	d.Version, err = decodeVersion(data)
	return d, err
}
