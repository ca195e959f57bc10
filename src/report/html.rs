pub fn write(_: &crate::model::Report, _: &mut dyn std::io::Write) -> anyhow::Result<()> {
    Ok(())
}
