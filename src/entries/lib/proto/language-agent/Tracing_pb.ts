export * from '../../../../compat/span-enums';
