package cli

import (
	"cmp"

	"github.com/esbt-edit/esbt-edit/internal/code"
	"github.com/esbt-edit/esbt-edit/ui"
)

// handCode hands a seat the language servers of its folder. A room that keeps nothing on disk has none.
func (who sitter) handCode(seat *ui.Seat) (release func()) {
	options := code.Options{Root: who.dir, DataDir: who.dataDir, Guest: who.guest, Config: seat.Config}
	switch shared := who.room; {
	case shared == nil:
	case shared.IsOneText() && shared.OnlyFile() != "":
		options.Root, options.Only = folderAround(shared.OnlyFile()), shared.OnlyFile()
	case !shared.IsOneText() && shared.Root() != "":
		options.Root, options.Room = shared.Root(), shared
	default:
		return func() {}
	}
	if who.guest {
		options.Name = who.me.Name()
	}
	client := code.Join(options)
	seat.Code, seat.Notice = client, cmp.Or(seat.Notice, client.Notice)
	return client.Close
}
