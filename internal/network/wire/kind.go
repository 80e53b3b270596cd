package wire

// RoomKind says what a room holds. Rooms of two kinds never share a link.
type RoomKind uint8

// The kinds of room.
const (
	OneText RoomKind = iota
	Folder
	Undecided // an empty text with no file, which becomes a Folder if an accepted peer is one
)

// Same reports whether two rooms can share a link as they are.
func (k RoomKind) Same(other RoomKind) bool { return (k == Folder) == (other == Folder) }

// Fits reports whether two rooms are of one kind, or may become so.
func (k RoomKind) Fits(other RoomKind) bool {
	return k.Same(other) || k == Undecided || other == Undecided
}

// Contents is the word for what such a room holds.
func (k RoomKind) Contents() string {
	if k == Folder {
		return "files"
	}
	return "text"
}

// Misfit says of a peer that its room does not fit one of this kind.
func (k RoomKind) Misfit() string {
	if k == Folder {
		return "has one text in this room, and here it is a folder: use another room name"
	}
	return "has a folder in this room, and here it is one text: use another room name"
}
