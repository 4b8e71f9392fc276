//! A label as a Lua table, and back.

use label::{Copies, Environment};
use mlua::{Error, Lua, Result, Table};

use crate::Order;
use crate::fields::{self, Pictures};

/// Also gives a table from each field's table to its index, as a hook may move fields about.
pub fn to_table(lua: &Lua, order: &Order) -> Result<(Table, Table)> {
    let (table, list, originals) = (lua.create_table()?, lua.create_table()?, lua.create_table()?);
    for (index, field) in order.label.fields.iter().enumerate() {
        let field = fields::to_table(lua, field)?;
        originals.raw_set(&field, index)?;
        list.raw_push(field)?;
    }
    table.raw_set("fields", list)?;
    table.raw_set("size_mm", [order.label.size.width.to_mm(), order.label.size.height.to_mm()])?;
    table.raw_set("copies", order.copies.count())?;
    table.raw_set("printer", order.printer.as_deref())?;
    Ok((table, originals))
}

/// `None` for a label that is left with no copies.
pub fn from_table(
    table: &Table,
    originals: &Table,
    mut order: Order,
    environment: &Environment,
    pictures: &mut Pictures,
) -> Result<Option<Order>> {
    // A field that is set to nil leaves a hole, which must not hide the fields after it.
    let mut listed = table.raw_get::<Table>("fields")?.pairs::<i64, Table>().collect::<Result<Vec<_>>>()?;
    listed.sort_by_key(|(index, _)| *index);
    if listed.len() > environment.limits.fields {
        return Err(Error::runtime(format!("the label has more than {} fields", environment.limits.fields)));
    }
    let old = std::mem::take(&mut order.label.fields);
    for (index, field) in listed {
        let original = originals.raw_get::<Option<usize>>(&field)?.map(|index| &old[index]);
        let field = fields::from_table(&field, original, &order.label, environment, pictures);
        let placed = |error| Error::runtime(format!("field {index}: {}", crate::Error::from(error)));
        order.label.fields.push(field.map_err(placed)?);
    }
    order.printer = table.raw_get("printer")?;
    order.copies = match (table.raw_get::<Option<f64>>("copies")?, order.copies) {
        (copies, before) if copies == before.count().map(|count| count as f64) => before,
        (Some(0.0), _) => return Ok(None),
        (Some(count @ 1.0..=1e9), Copies::OfEndlessRun(_)) if count.fract() == 0.0 => {
            Copies::OfEndlessRun(count as u64)
        }
        (Some(count @ 1.0..=1e9), _) if count.fract() == 0.0 => Copies::Count(count as u64),
        _ => return Err(Error::runtime("copies must be a whole number from 0 to 1000000000")),
    };
    Ok(Some(order))
}
