package report

import (
	"bytes"
	"image/color"
	"math"
	"os"
	"regexp"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	panelWidth, panelHeight = 250, 220
	legendRow               = 16
)

// Figure is a row of panels over one legend. A series has the same place in every panel.
type Figure struct {
	Name, Description string
	Legend            []string
	Panels            []Panel
}

// Panel is one plot.
type Panel struct {
	Title  string
	X, Y   Axis
	Series []Series
}

// Axis describes one of a panel's axes. A linear one starts at zero.
type Axis struct {
	Label string
	Log   bool
	// Max, if set, is the least that the axis reaches.
	Max float64
}

// Series is measured points. They are joined by a line, unless Theory gives a dashed one.
type Series struct{ Points, Theory plotter.XYs }

// Add adds a measured point.
func (s *Series) Add(x, y float64) { s.Points = append(s.Points, plotter.XY{X: x, Y: y}) }

// Expect adds a point of the theory.
func (s *Series) Expect(x, y float64) { s.Theory = append(s.Theory, plotter.XY{X: x, Y: y}) }

// style returns the look of the nth series: it differs in shape as well as in colour.
func style(n int) draw.GlyphStyle {
	colors := []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {170, 68, 153, 255}}
	shapes := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}}
	return draw.GlyphStyle{Color: colors[n%len(colors)], Radius: 2.5, Shape: shapes[n%len(shapes)]}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

var (
	longDecimals = regexp.MustCompile(`(\d\.\d\d)\d+([ ,"LMAZ)])`)
	fontFamily   = regexp.MustCompile(`font-family:[^;]*;font-variant:[^;]*;font-weight:[^;]*;font-style:[^;]*;`)
)

func (f Figure) save(file string) error {
	canvas := vgsvg.New(vg.Length(panelWidth*len(f.Panels)), panelHeight+legendRow)
	whole := draw.New(canvas)
	whole.SetColor(color.White) // so that it can be read on a dark page
	whole.Fill(whole.Path())
	tiles := draw.Tiles{Rows: 1, Cols: len(f.Panels), PadX: 12, PadTop: 4, PadLeft: 4, PadRight: 10, PadBottom: legendRow + 6}
	for i, panel := range f.Panels {
		p, err := panel.plot()
		if err != nil {
			return err
		}
		p.Draw(tiles.At(whole, i, 0))
	}
	f.drawLegend(whole)
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return err
	}
	small := fontFamily.ReplaceAll(longDecimals.ReplaceAll(svg.Bytes(), []byte("$1$2")), []byte("font-family:Arial,sans-serif;"))
	return os.WriteFile(file, small, 0o600)
}

func (f Figure) drawLegend(c draw.Canvas) {
	label := draw.TextStyle{Color: color.Black, Font: sans(10), YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
	at := vg.Point{X: 45, Y: legendRow/2 + 2}
	for n, name := range f.Legend {
		c.DrawGlyph(style(n), at)
		c.FillText(label, at.Add(vg.Point{X: 7}), name)
		at.X += label.Width(name) + 28
	}
}

func (panel Panel) plot() (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.Title.TextStyle.Font = panel.Title, sans(11)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 225}
	p.Add(grid)
	for n, series := range panel.Series {
		if len(series.Points) == 0 {
			continue
		}
		line, points, err := plotter.NewLinePoints(series.Points)
		if err != nil {
			return nil, err
		}
		points.GlyphStyle, line.Color = style(n), style(n).Color
		if series.Theory != nil {
			line.XYs, line.Dashes = series.Theory, []vg.Length{3, 2}
		}
		p.Add(line, points)
	}
	panel.X.apply(&p.X)
	panel.Y.apply(&p.Y)
	return p, nil
}

func (a Axis) apply(axis *plot.Axis) {
	axis.Label.Text, axis.Label.TextStyle.Font, axis.Tick.Label.Font = a.Label, sans(10), sans(9)
	if !a.Log {
		axis.Min, axis.Max, axis.Tick.Marker = 0, max(axis.Max, a.Max), plot.TickerFunc(roundTicks)
		return
	}
	axis.Min, axis.Max = math.Pow(10, math.Floor(math.Log10(axis.Min))), math.Pow(10, math.Floor(math.Log10(axis.Max))+1)
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decadeTicks)
}

func roundTicks(_, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10(high)))
	if high < 3*step {
		step /= 2
	}
	if high <= 2*step {
		step /= 2
	}
	for n := 0.0; n*step <= high; n++ {
		ticks = append(ticks, plot.Tick{Value: n * step, Label: Number(n * step)})
	}
	return ticks
}

func decadeTicks(low, high float64) (ticks []plot.Tick) {
	for exponent := math.Round(math.Log10(low)); exponent <= math.Round(math.Log10(high)); exponent++ {
		value := math.Pow(10, exponent)
		ticks = append(ticks, plot.Tick{Value: value, Label: Number(value)})
	}
	return ticks
}
