package project

import (
	"bytes"
	"encoding/binary"
	"errors"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// File is what this device knows of one file, beyond the manifest.
type File struct {
	ID ID

	Have bool // its text or bytes are in the store
	// Content names stored bytes: a binary's, or those that a text had when it came here, which show how it is spelt on disk.
	Content Hash
	Seeded  bool         // the text's document began as Content
	Text    Hash         // of the present text; zero if that is not known
	Version crdt.Version // empty while the text is untouched, and so has no document in the store
	Awake   bool         // its document is in memory, so after a crash Version may be out of date
	Brought bool         // it came to the room from this disk, or was here already
	Listed  string       // the path at which the history last has it; "" once removed

	// CameEdited says that the text came as a document, whose first state here Content spells. AsItCame says that it still is in that state.
	CameEdited, AsItCame bool
	// Valid says that its bytes were last valid in their encoding, as they must stay. If not, they are read as an earlier release guessed.
	Valid bool

	DiskFile

	// Missed is one more than the session.ChangeKind of what happened while I was away, or 0.
	Missed     uint8
	MissedFrom string

	loaded, asked bool        // its document is in memory; and knows that it has to look
	round         int         // counts that asking
	barred        string      // why the file on disk is left alone
	waiting       folder.File // as which it waits for a yes
	modeless      bool        // its file system does not keep the executable bit
	united        bool        // with a rival, once in this run
	formWoken     uint64      // the sum of the room's form that its document was last woken for
	takenIn       int64       // the Stamp's time before the file became Unread
	dueTime       int64       // that its file is to get, if that is older
	recalled      Hash        // the version of a binary that the store was last searched for
	resembles     []ID        // those that were missing when it was last compared with them
	opened        bool        // its document is in memory for someone who has it open, and not just for a look at its file
	lookAlike     Hash        // the text that was last chosen as this file, moved and edited
	overwritten   []heldBytes // by the room's latest writes, since the file last changed in any other way
}

// DiskFile is a file on this disk.
type DiskFile struct {
	Path          string // "" if it is not there; the rest may then say how a removed file last was
	Stamp         folder.Stamp
	Hash          Hash // of the bytes that have that stamp
	Executable    bool
	FromSeed      bool         // the bytes descend from Content, so the first text is their base
	Saved         crdt.Version // the state of the text that they last matched
	FromCopy      bool         // they may be a copy's, taken before the room's last writes
	Origin        Origin       // of that copy, if it is known
	Before        Hash         // the bytes before the room began to write the file, unless a program has written it since
	Unread        bool         // its document has yet to take them in
	Wanted        bool         // its document has yet to make the file
	Written       bool         // by the room, so it may hold what nobody here has anywhere else
	RemovalAgreed bool         // a person here has agreed to its removal
	Hold          Hold
	Answer        Choice // for its document's question, once that is asked
	Spelling      Spelling
	OldNames      []OldName // the latest last
	Came          int64     // when the room added or first wrote it here, in Unix nanoseconds, or 0 if the first scan found it
}

// Hold is why a file on disk is neither shared nor written.
type Hold uint8

// The holds.
const (
	NotHeld  Hold = iota
	LostText      // that is someone else's, and not committed
	LostFile      // likewise, or with a drive that may not be mounted
	Differs       // from the room's text, with no history in common or no right to send
)

// unmade reports whether a path is reserved for the file that its document is to make.
func (f *File) unmade() bool { return f.Wanted && f.Stamp == folder.Stamp{} }

// IsAt reports whether a document may take what stands at the record's path for its file.
// Another file in its place may be one that was moved there, which is the folder's to judge first.
func (f *File) IsAt(there folder.File, exists bool) bool {
	return exists != f.Wanted && (!exists || there.Inode == f.Stamp.Inode)
}

func (f *File) untouched() bool { return f.Seeded && f.Version.Empty() }

// hasFirstState reports whether the state that Content spells can be had, as the base of a file with those bytes.
func (f *File) hasFirstState() bool { return f.Seeded || f.CameEdited }

// HeldRoomsText reports whether the file on disk descends from the room's text, and does not merely have its path.
func (f *File) HeldRoomsText() bool { return f.FromSeed || f.Written || !f.Saved.Empty() }

// TakenIn is the file's time when its bytes were last taken in or written.
func (f *File) TakenIn() time.Time {
	if f.Unread {
		return time.Unix(0, f.takenIn)
	}
	return time.Unix(0, f.Stamp.Modified)
}

func (f *File) miss(kind session.ChangeKind) {
	if f.Missed == 0 || kind != session.Edited {
		f.Missed = uint8(kind) + 1
	}
}

const recordFormat = 1

var errBadRecord = errors.New("a file's record is malformed")

func (f *File) flags() []*bool {
	return []*bool{&f.Have, &f.Seeded, &f.Awake, &f.Executable, &f.FromSeed, &f.Unread, &f.Wanted, &f.RemovalAgreed}
}

// lastFlags are in a last byte, which is left out if it is 0 and no Spelling follows.
func (f *File) lastFlags() []*bool {
	return []*bool{&f.Written, &f.Brought, &f.Spelling.AsContent, &f.FromCopy, &f.CameEdited, &f.AsItCame, &f.Valid}
}

// hasPast, in that byte, says that what appendPast writes follows it.
const hasPast = 128

func packFlags(flags []*bool) (bits byte) {
	for i, flag := range flags {
		if *flag {
			bits |= 1 << i
		}
	}
	return bits
}

func unpackFlags(flags []*bool, bits byte) {
	for i, flag := range flags {
		*flag = bits&(1<<i) != 0
	}
}

// Encode returns the record's stored form, which docs/internals/store.md describes.
func (f *File) Encode() []byte {
	data := append(make([]byte, 0, 256), recordFormat, packFlags(f.flags()), byte(f.Hold), byte(f.Answer), f.Missed)
	for _, n := range [...]uint64{uint64(f.Stamp.Size), uint64(f.Stamp.Modified), uint64(f.Stamp.Changed), f.Stamp.Inode} {
		data = binary.BigEndian.AppendUint64(data, n)
	}
	data = append(append(append(data, f.Content[:]...), f.Text[:]...), f.Hash[:]...)
	for _, field := range [...][]byte{[]byte(f.Path), []byte(f.Listed), []byte(f.MissedFrom), encodeVersion(f.Version), f.encodeSaved()} {
		data = appendField(data, field)
	}
	switch bits := packFlags(f.lastFlags()); {
	case f.Came != 0 || f.Origin != Origin{} || f.Before != Hash{} || len(f.OldNames) > 0:
		data = f.appendPast(append(data, bits|hasPast))
	case bits != 0 || f.Spelling != (Spelling{}):
		data = append(data, bits)
	}
	return f.Spelling.append(data)
}

func appendField(data, field []byte) []byte {
	return append(binary.AppendUvarint(data, uint64(len(field))), field...)
}

// recordReader gives zeros once it has failed.
type recordReader struct {
	rest   []byte
	failed bool
}

func (r *recordReader) take(count int) (taken []byte) {
	r.failed = r.failed || count > len(r.rest)
	if r.failed {
		return make([]byte, count)
	}
	taken, r.rest = r.rest[:count], r.rest[count:]
	return taken
}

func (r *recordReader) word() uint64 { return binary.BigEndian.Uint64(r.take(8)) }

func (r *recordReader) field() []byte {
	length, size := binary.Uvarint(r.rest)
	r.failed = r.failed || size <= 0 || length > uint64(len(r.rest))
	if r.failed {
		return nil
	}
	r.take(size)
	return r.take(int(length))
}

// hash reads one that is a field.
func (r *recordReader) hash() (hash Hash) {
	copy(hash[:], r.field())
	return hash
}

// appendHashes writes a zero one as an empty field.
func appendHashes(data []byte, hashes ...Hash) []byte {
	for _, hash := range hashes {
		field := hash[:]
		if hash == (Hash{}) {
			field = nil
		}
		data = appendField(data, field)
	}
	return data
}

func (f *File) appendPast(data []byte) []byte {
	data = binary.BigEndian.AppendUint64(data, uint64(f.Came))
	data = append(appendHashes(data, f.Before, f.Origin.First, f.Origin.Last), byte(len(f.OldNames)))
	for _, old := range f.OldNames {
		data = binary.BigEndian.AppendUint64(appendField(data, []byte(old.Path)), uint64(old.Since))
		data = append(appendHashes(data, old.Held.First, old.Held.Last), packFlags([]*bool{&old.Followed, &old.Unchosen}))
	}
	return data
}

func (f *File) readPast(r *recordReader) {
	f.Came, f.Before, f.Origin = int64(r.word()), r.hash(), Origin{r.hash(), r.hash()}
	for range r.take(1)[0] {
		old := OldName{Path: string(r.field()), Since: int64(r.word()), Held: Origin{r.hash(), r.hash()}}
		unpackFlags([]*bool{&old.Followed, &old.Unchosen}, r.take(1)[0])
		f.OldNames = append(f.OldNames, old)
	}
}

// encodeSaved spares an old text a second long version: a zero byte, with which none begins, leads its difference from Version.
func (f *File) encodeSaved() []byte {
	if f.Saved.Empty() || f.Version.Empty() {
		return encodeVersion(f.Saved)
	}
	return append([]byte{0}, encodeVersion(f.Version.Xor(f.Saved))...)
}

func encodeVersion(v crdt.Version) (data []byte) {
	if !v.Empty() {
		data, _ = v.MarshalBinary() // it cannot fail
	}
	return data
}

func decodeVersion(data []byte) (v crdt.Version, err error) {
	if len(data) > 0 {
		err = v.UnmarshalBinary(data)
	}
	return v, err
}

// DecodeFile reads what Encode wrote. The record shares no memory with data.
func DecodeFile(id ID, data []byte) (*File, error) {
	r := &recordReader{rest: data}
	head := r.take(5)
	f := &File{ID: id, Missed: head[4], DiskFile: DiskFile{Hold: Hold(head[2]), Answer: Choice(head[3])}}
	unpackFlags(f.flags(), head[1])
	f.Stamp = folder.Stamp{Size: int64(r.word()), Modified: int64(r.word()), Changed: int64(r.word()), Inode: r.word()}
	for _, hash := range [...]*Hash{&f.Content, &f.Text, &f.Hash} {
		*hash = Hash(r.take(len(hash)))
	}
	path, listed, missedFrom, version, saved := r.field(), r.field(), r.field(), r.field(), r.field()
	if len(r.rest) > 0 {
		bits := r.take(1)[0]
		unpackFlags(f.lastFlags(), bits)
		if bits&hasPast != 0 {
			f.readPast(r)
		}
	}
	if r.failed || head[0] != recordFormat || f.Missed > uint8(session.Removed)+1 {
		return nil, errBadRecord
	}
	f.Path, f.MissedFrom = string(path), string(missedFrom)
	f.Listed = f.Path
	if !bytes.Equal(path, listed) {
		f.Listed = string(listed)
	}
	var versionErr, savedErr error
	saved, isDifference := bytes.CutPrefix(saved, []byte{0})
	f.Version, versionErr = decodeVersion(version)
	f.Saved, savedErr = decodeVersion(saved)
	if isDifference {
		f.Saved = f.Version.Xor(f.Saved)
	}
	return f, errors.Join(f.Spelling.decode(r.rest), versionErr, savedErr)
}

// Barred says why the file on disk is left alone, as when it has come to be ignored, or is "".
func (f *File) Barred() string { return f.barred }
