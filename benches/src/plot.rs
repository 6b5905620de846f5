//! An experiment as an SVG picture: steps on the left, time on the right, and the exponents below.

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::curve::Trend;
use crate::{Curve, Error, Experiment};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const WIDTH: u32 = 880;
const TITLE_HEIGHT: u32 = 34;
const PANEL_HEIGHT: u32 = 300;
const ROW_HEIGHT: u32 = 20;
const FONT: (&str, u32) = ("sans-serif", 16);

/// Told apart with any common kind of colour blindness.
const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(60, 60, 60),
];

impl Experiment {
    /// The text of an SVG picture of `curves`, which [`measure`](Self::measure) gave.
    pub fn plot(&self, curves: &[Curve]) -> Result<String, Error> {
        let mut svg = String::new();
        {
            let height = TITLE_HEIGHT + PANEL_HEIGHT + ROW_HEIGHT * (curves.len() as u32 + 3);
            let root = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
            root.fill(&WHITE)?;
            root.draw(&Text::new(self.title, (16, 12), (FONT.0, 20)))?;
            let (panels, legend) = root.split_vertically(TITLE_HEIGHT + PANEL_HEIGHT);
            let (left, right) = panels.margin(TITLE_HEIGHT, 0, 0, 0).split_horizontally(WIDTH / 2);
            self.panel(&left, curves, |curve| &curve.steps, "steps", count)?;
            self.panel(&right, curves, |curve| &curve.seconds, "time", duration)?;
            draw_legend(&legend, curves)?;
            root.present()?;
        }
        Ok(svg)
    }

    fn panel(
        &self,
        area: &Area<'_>,
        curves: &[Curve],
        trend: fn(&Curve) -> &Trend,
        quantity: &str,
        label: fn(&f64) -> String,
    ) -> Result<(), Error> {
        let points = || curves.iter().flat_map(|curve| &trend(curve).points);
        let (left, right) = extent(points().map(|point| point.0));
        let (low, high) = extent(points().map(|point| point.1));
        let (bottom, top) = (10f64.powf((low / 1.2).log10().floor()), high * 3.0);
        let across = (left / 1.15..right * 1.15).log_scale().base(2.0);
        let mut chart = ChartBuilder::on(area)
            .margin(10)
            .margin_right(20)
            .x_label_area_size(42)
            .y_label_area_size(68)
            .build_cartesian_2d(across, (bottom..top).log_scale())?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .bold_line_style(RGBColor(232, 232, 232))
            .label_style((FONT.0, 14))
            .axis_desc_style(FONT)
            .x_desc(format!("n: {}", self.size))
            .y_desc(quantity)
            .x_label_formatter(&|n| format!("{n:.0}"))
            .y_label_formatter(&label)
            .draw()?;
        for (curve, colour) in curves.iter().zip(COLOURS.iter().cycle()) {
            let (points, fitted) = (&trend(curve).points, trend(curve).fitted());
            if let (Some(exponent), &[(x0, y0), .., (x1, _)]) = (curve.bound(), fitted) {
                // It ends where it leaves the chart, since clamping would change its slope.
                let x1 = x1.min(x0 * (top / y0).powf(exponent.recip()));
                let guide = [(x0, y0), (x1, y0 * (x1 / x0).powf(exponent))];
                chart.draw_series(LineSeries::new(guide, colour.mix(0.22).stroke_width(7)))?;
            }
            chart.draw_series(LineSeries::new(points.iter().copied(), colour.stroke_width(2)))?;
            chart.draw_series(points.iter().map(|point| {
                let style = ShapeStyle { filled: fitted.contains(point), ..colour.into() };
                Circle::new(*point, 3, style)
            }))?;
        }
        Ok(())
    }
}

fn draw_legend(area: &Area<'_>, curves: &[Curve]) -> Result<(), Error> {
    let top = |row: usize| (row as u32 * ROW_HEIGHT + 6) as i32;
    let write = |row, cells: [&str; 5]| {
        let mut placed = cells.into_iter().zip([78, 270, 470, 640, 760]);
        placed.try_for_each(|(text, x)| area.draw(&Text::new(text, (x, top(row)), FONT)))
    };
    write(0, ["algorithm", "theorem", "theorem's exponent", "fitted steps", "fitted time"])?;
    for ((row, curve), colour) in (1..).zip(curves).zip(COLOURS.iter().cycle()) {
        let swatch = [(44, top(row) + 5), (70, top(row) + 5)];
        area.draw(&PathElement::new(swatch, colour.stroke_width(3)))?;
        let [steps, time] = [&curve.steps, &curve.seconds].map(|trend| {
            let (exponent, above) = trend.verdict(curve.bound());
            if above { exponent + " !" } else { exponent }
        });
        let bound = curve.bound().map_or("none".into(), |exponent| exponent.to_string());
        write(row, [curve.algorithm(), curve.series.theorem, &bound, &steps, &time])?;
    }
    let note = "The filled points are fitted. A pale band has the theorem's slope.";
    let style = (FONT.0, 14).into_font().color(&RGBColor(100, 100, 100));
    Ok(area.draw(&Text::new(note, (78, top(curves.len() + 1) + 6), style))?)
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, 0.0), |(low, high), value| (low.min(value), high.max(value)))
}

fn count(steps: &f64) -> String {
    in_thousands(*steps, &["", " k", " M", " G"])
}

fn duration(seconds: &f64) -> String {
    in_thousands(seconds * 1e9, &[" ns", " µs", " ms", " s"])
}

/// `value` in the largest of `units` that it reaches, each of which is a thousand of the one before.
fn in_thousands(value: f64, units: &[&str]) -> String {
    let unit = ((value.log10() / 3.0 + 1e-6) as usize).min(units.len() - 1);
    format!("{}{}", (value / 1e3f64.powi(unit as i32) * 10.0).round() / 10.0, units[unit])
}
