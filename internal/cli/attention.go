package cli

import (
	"context"

	"github.com/esbt-edit/esbt-edit/ui"
)

func init() { equipment = append(equipment, handAttention) }

func handAttention(_ context.Context, seat *ui.Seat, who sitter) (release func()) {
	if who.room == nil {
		return nil
	}
	gazer := who.me.JoinAttention()
	seat.Attention = gazer
	return gazer.Leave
}
